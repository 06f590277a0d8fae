"use strict";
// What the pages with a 3D view have in common.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const config = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };

// Plotly leaves small triangles unlit unless these limits are lifted.
const lighting = { ambient: 0.6, diffuse: 0.6, specular: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };

// Arrays come as base64, one column after another.
function columns(text, count, Type = Float32Array) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const all = new Type(bytes.buffer);
  const size = all.length / count;
  return Array.from({ length: count }, (_, k) => all.slice(k * size, (k + 1) * size));
}
