// What the map and its panels share. Text from a run is only ever set as text.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const scene = data.scene;
const SVG = "http://www.w3.org/2000/svg";

// How long ago a stretch was seen: the upper limit in seconds, its name, and its line.
const AGES = [
  [0, "Edge never seen", { color: "#444", weight: 4, dashArray: "1 8" }],
  [120, "Edge seen in the last 2 min", { color: "#e00000", weight: 5 }],
  [600, "Seen 2 to 10 min ago", { color: "#d97700", weight: 4 }],
  [Infinity, "Seen over 10 min ago", { color: "#6b5f58", weight: 4, dashArray: "9 8" }],
];
const STYLE = {
  burned: { stroke: false, fillColor: "#4a3b33", fillOpacity: 0.22 },
  band: { stroke: false, fillColor: "#ffcc00", fillOpacity: 0.6 },
  forecast: { color: "#b0008f", weight: 1.5, fill: false, dashArray: "7 5" },
  truth: { color: "#000", weight: 1.2, fill: false },
  embers: { stroke: false, fillColor: "#8a6a4d", fillOpacity: 0.6 },
  flames: { stroke: false, fillColor: "#ff4000", fillOpacity: 1 },
  hot_spot: { color: "#000", weight: 2, fillColor: "#ff8c00", fillOpacity: 1, radius: 6 },
  head: { color: "#fff", weight: 2, fillColor: "#7a0000", fillOpacity: 1, radius: 8 },
  geofence: { color: "#4b0f91", weight: 3, fill: false, dashArray: "14 5 2 5" },
  no_fly: { color: "#4b0f91", weight: 2, fillColor: "#4b0f91", fillOpacity: 0.2 },
  barriers: { color: "#6b4423", weight: 4 },
  place: { color: "#000", weight: 2, fillColor: "#fff", fillOpacity: 0.9 },
};

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(tag === "svg" ? SVG : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const droneColour = (drone) => scene.colours[(drone.number - 1) % scene.colours.length];
const isSilent = (drone) => drone.silent_s > scene.silent_s;

// A browser may forbid storage. Then nothing outlives the page.
function recall(key) {
  try { return localStorage.getItem(key); } catch { return null; }
}

function remember(key, text) {
  try { localStorage.setItem(key, text); } catch {}
}
