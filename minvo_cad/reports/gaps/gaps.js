"use strict";
(() => {
  const body = document.querySelector("#pairs tbody") ?? document.createElement("tbody");
  const rows = [...body.rows];
  const [GREY, BLUE, ORANGE] = ["#aab0b8", "#2a6bb0", "#e08a1e"];
  const SIGNS = { overlapping: "●", undecided: "◆", touching: "■", apart: "▲" };
  const MOST_MARKS = 300; // each is laid out again whenever the view turns
  const STEEPEST = 3; // a tile's slope, beyond which it would stick out of the region's outline
  const EYE = [0.53, -0.69, 0.49];
  const colourOf = (state) => getComputedStyle(document.body).getPropertyValue(`--${state}`);

  const { film } = data;
  const drawn = data.parts.map(({ points, corners }) => (
    { points: columns(points, 3), corners: columns(corners, 3, Uint32Array) }
  ));
  let [parts, chosen] = [drawn];

  function placed({ points: [x, y, z], corners }, m) {
    const along = (k) => x.map((_, n) => m[k] * x[n] + m[k + 1] * y[n] + m[k + 2] * z[n] + m[k + 3]);
    return { points: [0, 4, 8].map(along), corners };
  }

  // In a motion, the corners of each part's box at every time, so that the view keeps its scale.
  const reaches = film ? drawn.map(({ points }, part) => {
    const ends = points.map((column) => [Math.min, Math.max].map((pick) => column.reduce((a, b) => pick(a, b), column[0] ?? 0)));
    const box = { points: ends.map((own, k) => [...Array(8).keys()].map((n) => own[(n >> k) & 1])) };
    const all = film.poses.map((poses) => placed(box, poses[part]).points);
    return { points: [0, 1, 2].map((k) => all.flatMap((own) => own[k])) };
  }) : drawn;

  // Some parts as one mesh, since each trace costs a drawing call.
  function mesh(some, color, opacity) {
    const trace = { x: [], y: [], z: [], i: [], j: [], k: [] };
    for (const { points, corners } of some) {
      const first = trace.x.length;
      points.forEach((column, n) => column.forEach((value) => trace["xyz"[n]].push(value)));
      corners.forEach((column, n) => column.forEach((value) => trace["ijk"[n]].push(first + value)));
    }
    return { ...trace, type: "mesh3d", color, opacity, lighting, flatshading: true, hoverinfo: "skip", visible: trace.i.length > 0 };
  }

  // The surface of what two parts share, from a tilted square for each line that enters or leaves it.
  function region({ place, side, rows: packed }) {
    const [x, y, z, ...slopes] = columns(packed, 5);
    const [points, corners] = [[[], [], []], [[], [], []]];
    x.forEach((_, n) => {
      const [a, b] = slopes.map((slope) => slope[n]);
      const ease = Math.min(1, STEEPEST / Math.hypot(a, b));
      for (const [s, t] of [[-1, -1], [1, -1], [1, 1], [-1, 1]]) {
        const [dx, dy] = [s * ease * side * 0.6, t * ease * side * 0.6];
        const own = [x[n] + dx, y[n] + dy, z[n] + a * dx + b * dy, 1];
        place.forEach((row, k) => points[k].push(row.reduce((sum, value, m) => sum + value * own[m], 0)));
      }
      corners.forEach((column, k) => column.push(4 * n + k, 4 * n + (k + 2) % 4));
    });
    return { points, corners };
  }

  function cubeAround(some, points = []) {
    const ranges = [0, 1, 2].map((k) => {
      const values = [...some.map((part) => part.points[k]), points.map((point) => point[k])];
      const end = (pick, start) => values.reduce((best, column) => column.reduce((a, b) => pick(a, b), best), start);
      return [end(Math.min, Infinity), end(Math.max, -Infinity)];
    });
    return { middle: ranges.map(([low, high]) => (low + high) / 2), side: Math.max(...ranges.map(([low, high]) => high - low)) || 1 };
  }

  // Annotations are drawn over the view, so no part hides them.
  function mark([x, y, z], n) {
    const { state } = data.pairs[n];
    const font = { color: colourOf(state), size: state === "overlapping" ? 17 : 11, shadow: "0 0 2px white, 0 0 2px white" };
    return { x, y, z, text: SIGNS[state], font, showarrow: false, captureevents: true, name: `${n}` };
  }

  function overview() {
    const marks = data.pairs.flatMap((pair, n) => (rows[n].hidden ? [] : pair.places.map((place) => mark(place, n))));
    const which = marks.length > MOST_MARKS ? `The marks are the worst ${MOST_MARKS} of the pairs` : "Each mark is a pair";
    return {
      traces: [mesh(parts, GREY, 0.2)],
      marks: marks.slice(0, MOST_MARKS).reverse(),
      cube: cubeAround(reaches, data.pairs.flatMap((pair) => pair.points)),
      caption: `${which} below. Click a mark or a row to see that pair. Drag to turn, and scroll to zoom.`,
    };
  }

  function closeUp(pair) {
    const both = pair.parts.map((part) => parts[part]);
    const [x, y, z] = [0, 1, 2].map((k) => pair.points.map((point) => point[k]));
    const color = colourOf(pair.state);
    const shared = pair.tiles ? [region(pair.tiles)] : [];
    const opacity = shared.length ? 0.12 : 0.35;
    const gap = { type: "scatter3d", mode: "lines", x, y, z, line: { color, width: 6 }, hoverinfo: "skip" };
    const arrow = { x: x[0], y: y[0], z: z[0], text: pair.state, font: { color }, arrowcolor: color, bgcolor: "white", ax: 70, ay: -60 };
    return {
      traces: [mesh(shared, color, 1), gap, mesh([both[0]], BLUE, opacity), mesh([both[1]], ORANGE, opacity)],
      marks: [arrow],
      cube: cubeAround(pair.parts.map((part) => reaches[part]), pair.points),
      focus: shared.length ? cubeAround(shared) : undefined,
      caption: `${pair.names[0]} (blue) and ${pair.names[1]} (orange): ${pair.figures}. `
        + `${shared.length ? "What they share is red. " : ""}Click the row again for all parts.`,
    };
  }

  // The distance between each pair's faces, at the times of the slider.
  function plot(frame) {
    const traces = film.gaps.map((y, n) => ({
      x: film.times, y, mode: "lines", name: data.pairs[n].names.join(" and "), hoverlabel: { namelength: -1 },
      visible: !rows[n].hidden, opacity: (chosen ?? n) === n ? 1 : 0.2, line: { color: colourOf(data.pairs[n].state) },
    }));
    const now = { type: "line", x0: film.times[frame], x1: film.times[frame], yref: "paper", y0: 0, y1: 1, line: { width: 1 } };
    const axes = { xaxis: { title: { text: "time" } }, yaxis: { title: { text: "gap (mm)" }, rangemode: "tozero" } };
    return Plotly.react("curves", traces, { ...axes, shapes: [now], margin: { l: 55, r: 10, t: 5, b: 35 }, showlegend: false }, config);
  }

  async function draw() {
    if (film) {
      const frame = Number($("frame").value);
      parts = drawn.map((part, n) => placed(part, film.poses[frame][n]));
      $("when").textContent = film.words[frame];
      await plot(frame);
    }
    const { traces, marks, cube, focus, caption } = chosen === undefined ? overview() : closeUp(data.pairs[chosen]);
    const centre = (focus ?? cube).middle.map((value, k) => (value - cube.middle[k]) / cube.side);
    const distance = focus ? Math.min(2, Math.max(0.3, 3 * focus.side / cube.side)) : 2;
    const named = ([x, y, z]) => ({ x, y, z });
    const camera = { center: named(centre), eye: named(centre.map((value, k) => value + distance * EYE[k])) };
    const scene = { aspectmode: "cube", camera, annotations: marks };
    cube.middle.forEach((middle, k) => {
      scene[`${"xyz"[k]}axis`] = { visible: false, showspikes: false, range: [-0.501, 0.501].map((share) => middle + share * cube.side) };
    });
    rows.forEach((row, n) => row.setAttribute("aria-selected", n === chosen));
    $("caption").textContent = caption;
    const margin = { l: 0, r: 0, t: 0, b: 0 };
    await Plotly.react("view", traces, { scene, margin, showlegend: false, uirevision: `${chosen}` }, config);
    document.body.dataset.shown = chosen ?? "all";
  }

  function choose(n) {
    chosen = n === chosen ? undefined : n;
    if (film) $("frame").value = film.times.indexOf(data.pairs[n].time);
    rows[n].scrollIntoView({ block: "nearest" });
    draw();
  }

  // A click on a group's heading folds it.
  const folded = new Set();
  function heading(title, own) {
    const counts = Map.groupBy(own, (n) => data.pairs[n].state);
    const tally = [...counts].map(([state, some]) => `${some.reduce((sum, n) => sum + data.pairs[n].places.length, 0)} ${state}`);
    const row = document.createElement("tr");
    const cell = Object.assign(row.appendChild(document.createElement("th")), { colSpan: rows[0].cells.length });
    cell.textContent = `${folded.has(title) ? "▸" : "▾"} ${title}: ${tally.join(", ")}`;
    return clickable(row, () => {
      if (!folded.delete(title)) folded.add(title);
      list();
    });
  }

  function list() {
    const states = [...document.querySelectorAll("#controls [data-state]:has(:checked)")].map((label) => label.dataset.state);
    const wanted = $("find").value.toLowerCase().split(" ");
    const passing = [...rows.keys()].filter((n) => {
      const words = data.pairs[n].words.join("\n").toLowerCase();
      return states.includes(data.pairs[n].state) && wanted.every((word) => words.includes(word));
    });
    const groups = Map.groupBy(passing, (n) => ($("grouped").checked ? data.pairs[n].group : ""));
    rows.forEach((row) => { row.hidden = true; });
    body.replaceChildren();
    for (const [title, own] of groups) {
      if (title) body.append(heading(title, own));
      for (const n of folded.has(title) ? [] : own) body.append(Object.assign(rows[n], { hidden: false }));
    }
    if (rows[chosen]?.hidden) chosen = undefined;
    return draw();
  }

  function clickable(row, action) {
    return Object.assign(row, { tabIndex: 0, onclick: action, onkeydown: (event) => event.key === "Enter" && action() });
  }

  rows.forEach((row, n) => {
    clickable(row, () => choose(n)).cells[0].dataset.state = data.pairs[n].state;
  });
  for (const own of document.querySelectorAll("[data-state]")) {
    own.dataset.sign = SIGNS[own.dataset.state];
    own.style.setProperty("--sign", colourOf(own.dataset.state));
  }
  $("controls").oninput = list;
  if (film) Object.assign($("frame"), { max: film.times.length - 1, value: Math.max(0, film.times.indexOf(data.pairs[0]?.time)), oninput: draw });
  list().then(() => $("view").on("plotly_clickannotation", ({ annotation }) => choose(Number(annotation.name ?? chosen))));
})();
