"use strict";
(() => {
  const rows = [...document.querySelectorAll("#pairs tbody tr")];
  const [GREY, BLUE, ORANGE, RED] = ["#c9ccd1", "#2a6bb0", "#e08a1e", "#d01010"];

  const parts = data.parts.map(({ points, corners }) => (
    { points: columns(points, 3), corners: columns(corners, 3, Uint32Array) }
  ));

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

  function marks(points, mode) {
    const [x, y, z] = [0, 1, 2].map((k) => points.map((point) => point[k]));
    return { type: "scatter3d", mode, x, y, z, marker: { color: RED, size: 5 }, line: { color: RED, width: 6 }, hoverinfo: "skip" };
  }

  async function show(chosen) {
    const pair = data.pairs[chosen];
    const traces = pair
      ? [mesh([parts[pair.parts[0]]], BLUE, 0.45), mesh([parts[pair.parts[1]]], ORANGE, 0.45), marks(pair.points, "lines+markers")]
      : [mesh(parts, GREY, 0.6), marks(data.pairs.map((own) => own.points[0]), "markers")];
    const scene = { aspectmode: "data", camera: { eye: { x: 1.3, y: -1.7, z: 1.2 } } };
    for (const axis of "xyz") scene[`${axis}axis`] = { visible: false, showspikes: false };
    rows.forEach((row, n) => row.setAttribute("aria-selected", n === chosen));
    const [state, lower, upper, one, other] = pair ? [...rows[chosen].cells].map((cell) => cell.textContent) : [];
    $("caption").textContent = pair
      ? `${one} (blue) and ${other} (orange): ${state}, ${lower} to ${upper} mm, at the red mark. Click the row again for all parts.`
      : "Each red mark is a pair below. Click a row to see that pair. Drag to turn, and scroll to zoom.";
    const margin = { l: 0, r: 0, t: 0, b: 0 };
    await Plotly.react("view", traces, { scene, margin, showlegend: false, uirevision: "kept" }, config);
    document.body.dataset.shown = chosen ?? "all";
  }

  rows.forEach((row, n) => {
    row.tabIndex = 0;
    row.onclick = () => show(row.getAttribute("aria-selected") === "true" ? undefined : n);
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  });
  show();
})();
