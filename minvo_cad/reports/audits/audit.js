"use strict";
(() => {
  const rows = [...document.querySelectorAll("#pairs tbody tr")];
  const SCALES = {
    escape: [[0, "#c9ced6"], [0.001, "#c9ced6"], [0.03, "#ffd966"], [0.4, "#f07818"], [1, "#b00020"]],
    stray: [[0, "#e4ecf4"], [0.4, "#58a6dc"], [1, "#35188c"]],
  };
  const VIEWS = Object.keys(SCALES);
  const LEAST_TOP = 0.1; // mm, so that rounding gets no colour
  const BARE = "#7fbf7f";
  const CAMERA = { eye: { x: 0.85, y: -1.12, z: 0.6 } };

  for (const own of data.links.flatMap((link) => VIEWS.flatMap((view) => link[view] ?? []))) {
    own.points = columns(own.points, 3);
    own.corners = columns(own.corners, 3, Uint32Array);
    own.values &&= columns(own.values, 1)[0];
  }
  let chosen;

  function mesh({ points: [x, y, z], corners: [i, j, k], values }, name) {
    const paint = values ? { intensity: values, coloraxis: "coloraxis" } : { color: BARE };
    const hovertemplate = `%{meta}: ${values ? "%{intensity:.2f} mm" : "no collider"}<extra></extra>`;
    const meta = name.replaceAll("<", "&lt;");
    return { type: "mesh3d", x, y, z, i, j, k, ...paint, meta, hovertemplate, lighting, flatshading: true };
  }

  // Both views have one cube, so that one camera shows them alike.
  function axesAround(links) {
    const ends = [0, 1, 2].map((k) => {
      const all = links.flatMap((link) => VIEWS.flatMap((view) => (link[view] ? [link[view].points[k]] : [])));
      const end = (pick, start) => all.reduce((best, column) => column.reduce((a, b) => pick(a, b), best), start);
      return [end(Math.min, Infinity), end(Math.max, -Infinity)];
    });
    const side = Math.max(...ends.map(([low, high]) => high - low)) || 1;
    return Object.fromEntries(ends.map(([low, high], k) => (
      [`${"xyz"[k]}axis`, { visible: false, showspikes: false, range: [-0.501, 0.501].map((share) => (low + high) / 2 + share * side) }]
    )));
  }

  function show(view, links, axes) {
    const shown = links.filter((link) => link[view]);
    const cmax = Math.max(LEAST_TOP, ...shown.map((link) => link[view].top ?? 0));
    const worst = shown.map((link) => link[view]).filter((own) => own.place).sort((a, b) => b.top - a.top).slice(0, 1);
    const annotations = worst.map(({ place: [x, y, z], text }) => ({ x, y, z, text, bgcolor: "white", ax: 60, ay: -50 }));
    const colorbar = { title: { text: "mm" }, thickness: 14, len: 0.7 };
    return Plotly.react(view, shown.map((link) => mesh(link[view], link.name)), {
      scene: { aspectmode: "cube", camera: structuredClone(CAMERA), annotations, ...structuredClone(axes) },
      coloraxis: { colorscale: SCALES[view], cmin: 0, cmax, colorbar },
      margin: { l: 0, r: 0, t: 0, b: 0 },
    }, config);
  }

  async function draw() {
    const links = chosen === undefined ? data.links : [data.links[chosen]];
    const axes = axesAround(links);
    rows.forEach((row, n) => row.setAttribute("aria-selected", n === chosen));
    $("caption").textContent = [
      "An arrow marks the worst place.",
      links.some((link) => !link.stray) ? "What is green has no collider." : "",
      rows.length < 2 ? "" : chosen === undefined ? "Click a row to see that link alone." : "Click the row again for all links.",
      "Drag to turn, and scroll to zoom.",
    ].join(" ");
    await Promise.all(VIEWS.map((view) => show(view, links, axes)));
    document.body.dataset.shown = chosen ?? "all";
  }

  rows.forEach((row, n) => {
    const choose = () => {
      chosen = n === chosen ? undefined : n;
      draw();
    };
    Object.assign(row, { tabIndex: 0, onclick: choose, onkeydown: (event) => event.key === "Enter" && choose() });
  });

  // Turning one view turns the other.
  let isFollowing = false;
  draw().then(() => VIEWS.forEach((view, k) => $(view).on("plotly_relayout", async (change) => {
    if (isFollowing || !change["scene.camera"]) return;
    isFollowing = true;
    await Plotly.relayout(VIEWS[1 - k], { "scene.camera": change["scene.camera"] });
    isFollowing = false;
  })));
})();
