"use strict";
(() => {
  const { space, planes } = data;
  const state = { method: data.methods[0], sort: Object.keys(space.sorts)[0], colouring: "stray" };
  const font = { family: "system-ui, sans-serif" };

  // Plotly reads some tags in text, and a name is only ever text.
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

  function mesh(packed, options) {
    const [x, y, z] = columns(packed.points, 3);
    const [i, j, k] = columns(packed.corners, 3, Uint32Array);
    return { type: "mesh3d", x, y, z, i, j, k, flatshading: true, lighting, visible: i.length > 0, ...options };
  }

  const part = mesh(space.part, { color: "#c9ccd1", hoverinfo: "skip" });
  const [x, y, z] = columns(space.lines, 3);
  const edges = { type: "scatter3d", mode: "lines", x, y, z, line: { color: "#222", width: 2 }, hoverinfo: "skip" };

  const radius = Math.hypot(...space.half);
  let camera = { eye: { x: 1.1, y: -1.5, z: 1.2 }, center: { x: 0, y: 0, z: -0.1 } };

  // Thin cells lie on the part, closer than a depth buffer can tell. So the part is moved a little
  // way along the lines of sight, which does not change its picture.
  function behind(trace) {
    const away = (axis) => trace[axis].map((value) => value + 0.007 * (value - radius * camera.eye[axis]));
    return { ...trace, x: away("x"), y: away("y"), z: away("z") };
  }

  function drawView() {
    const traces = [behind(part), edges];
    if (state.sort) {
      const sort = space.sorts[state.sort];
      const cells = sort.methods[state.method] ?? Object.values(sort.methods)[0];
      const names = cells.names.map(plain);
      const [width] = columns(cells.width, 1);
      const [stray] = columns(cells.stray, 1);
      const text = Array.from(columns(cells.entity, 1, Uint32Array)[0], (entity, i) => (
        `${names[entity]}<br>width ${width[i].toPrecision(3)} mm<br>stray at most ${stray[i].toPrecision(3)} mm`
      ));
      let colours = {
        intensity: { width, stray }[state.colouring], colorscale: "Viridis", cmin: 0, cmax: sort.top[state.colouring],
        colorbar: { title: { text: { width: "width (mm)", stray: "stray, at most (mm)" }[state.colouring] }, len: 0.7, thickness: 16 },
      };
      if (cells.colours) {
        const [r, g, b] = columns(cells.colours, 3, Uint8Array);
        colours = { vertexcolor: Array.from(r, (_, i) => `rgb(${r[i]},${g[i]},${b[i]})`) };
      }
      traces.push(mesh(cells, {
        ...colours, text, hovertemplate: "%{text}<extra></extra>", opacity: Number($("opacity").value),
      }));
      $("caption").textContent = `${state.method}, ${state.sort}: ${cells.caption}. Drag to turn, and scroll to zoom.`;
    }
    const scene = { aspectmode: "manual", aspectratio: {}, camera };
    ["x", "y", "z"].forEach((axis, k) => {
      scene[`${axis}axis`] = { visible: false, showspikes: false, range: [-space.half[k], space.half[k]] };
      scene.aspectratio[axis] = 2 * space.half[k] / radius;
    });
    const margin = { l: 0, r: 0, t: 0, b: 0 };
    return Plotly.react("view", traces, { scene, margin, font, showlegend: false, uirevision: "kept" }, config);
  }

  function drawPlane() {
    if (!planes.length) return;
    const plane = planes[$("planes").selectedIndex];
    const [u, v] = columns(plane.path, 2);
    const [x, y] = columns(plane.methods[state.method], 2);
    const extent = (values) => {
      const real = values.filter(Number.isFinite);
      return real.reduce((a, b) => Math.max(a, b)) - real.reduce((a, b) => Math.min(a, b));
    };
    // u and v often have unlike units, so a long plane is stretched.
    const square = Math.abs(Math.log2(extent(u) / extent(v))) <= 2;
    return Plotly.react("plane", [
      { x, y, name: `${state.method} cells`, mode: "lines", fill: "toself", fillcolor: "#4c8fd659", line: { color: "#2a6bb0", width: 1, simplify: false } },
      { x: u, y: v, name: "trims", mode: "lines", line: { color: "#c2361b", width: 1.5 } },
    ], {
      font, margin: { t: 20, b: 45 }, uirevision: plane.name,
      xaxis: { title: { text: "u" }, zeroline: false },
      yaxis: { title: { text: "v" }, zeroline: false, scaleanchor: square ? "x" : false },
    }, config);
  }

  function drawHistograms() {
    const shown = Object.entries(data.histograms).filter(([, { edges }]) => edges.length);
    if (!shown.length && Object.keys(data.histograms).length) $("histograms").textContent = "Every piece is flat or straight.";
    const boxes = shown.map(() => $("histograms").appendChild(document.createElement("div")));
    shown.forEach(([sort, { edges, counts }], n) => {
      const traces = Object.entries(counts).map(([name, y]) => (
        { name, x: edges, y: [...y, y.at(-1)], mode: "lines", line: { shape: "hv", width: 1.5 } }
      ));
      Plotly.newPlot(boxes[n], traces, {
        font, margin: { l: 50, r: 10, t: 30, b: 45 }, showlegend: true, legend: { orientation: "h", y: 1.15 },
        xaxis: { type: "log", exponentformat: "e", title: { text: `${sort}: width${sort === "trims" ? "" : " (mm)"}` } },
        yaxis: { title: { text: "pieces" }, rangemode: "tozero" },
      }, { ...config, displayModeBar: false });
    });
  }

  async function update() {
    for (const button of document.querySelectorAll("nav button")) {
      button.setAttribute("aria-pressed", state[button.name] === button.value);
    }
    for (const list of document.querySelectorAll("[data-method]")) {
      list.hidden = list.dataset.method !== state.method;
    }
    $("colourings").hidden = !state.sort || state.sort === "solids"; // each has a colour of its own
    await Promise.all([drawView(), drawPlane()]);
    document.body.dataset.colouring = state.colouring;
    document.body.dataset.shown = `${state.method} ${state.sort}`;
  }

  function addButtons(id, name, values) {
    $(id).hidden = !values.length;
    for (const value of values) {
      const button = Object.assign(document.createElement("button"), { name, value, textContent: value });
      button.onclick = () => { state[name] = value; update(); };
      $(id).append(button);
    }
  }

  addButtons("methods", "method", data.methods);
  addButtons("sorts", "sort", Object.keys(space.sorts));
  addButtons("colourings", "colouring", ["stray", "width"]);
  $("opacity").onchange = drawView;
  if (planes.length) {
    $("planes").append(...planes.map((plane) => new Option(plane.name)));
    $("planes").onchange = drawPlane;
  }
  drawHistograms();
  update().then(() => $("view").on("plotly_relayout", (change) => {
    if (!change["scene.camera"]) return;
    camera = change["scene.camera"];
    clearTimeout(state.redraw);
    state.redraw = setTimeout(drawView, 200);
  }));
})();
