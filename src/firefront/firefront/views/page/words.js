// Numbers in words, in metric units or as US crews say them.
const FOOT_M = 0.3048, ACRE_HA = 0.40468564, CHAIN_M = 20.1168;
const METRES_A_DEGREE = [110574.3, 111319.5]; // at 0° N, where a map with no origin is drawn
const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
let imperial = recall("units") === "imperial";

const figure = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });
const lengthIn = (m) => (imperial ? `${figure(m / FOOT_M)} ft` : `${figure(m)} m`);
const areaIn = (ha) => (imperial ? `${figure(ha / ACRE_HA, ha < 1 ? 2 : 1)} acres` : `${figure(ha, ha < 1 ? 2 : 1)} ha`);
const patchIn = (m2) => (imperial ? `${figure(m2 / FOOT_M ** 2)} ft²` : `${figure(m2, m2 < 10 ? 1 : 0)} m²`);
const heatIn = (c) => (imperial ? `${figure(1.8 * c + 32)} °F` : `${figure(c)} °C`);
const speedIn = (mps) => (imperial ? `${+((3600 * mps) / CHAIN_M).toPrecision(2)} ch/h` : `${+(60 * mps).toPrecision(2)} m/min`);
const sideOfEdge = (m) => `${lengthIn(Math.abs(m))} ${m < 0 ? "inside" : "outside"} the edge`;

function placeIn(at) {
  const { lat, lng } = L.latLng(at).wrap();
  if (!scene.on_earth) return `x ${Math.round(lng * METRES_A_DEGREE[1])} m, y ${Math.round(lat * METRES_A_DEGREE[0])} m`;
  if (!imperial) return `${lat.toFixed(5)}, ${lng.toFixed(5)}`;
  return [[lat, "NS"], [lng, "EW"]].map(([degrees, sides]) => {
    const parts = Math.round(Math.abs(degrees) * 60000);
    return `${sides[+(degrees < 0)]} ${Math.floor(parts / 60000)}° ${((parts % 60000) / 1000).toFixed(3).padStart(6, "0")}'`;
  }).join(", ");
}

function span(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${(seconds / 3600).toFixed(1)} h` : `${Math.round(seconds / 86400)} days`;
}

function elapsed(t) {
  const whole = Math.round(t), two = (n) => String(n).padStart(2, "0");
  return `t = ${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

function timeAt(t, form = {}) {
  const time = new Date(scene.start_ms + 1000 * t), day = Math.abs(time - Date.now()) > 12 * 3600e3 && { month: "short", day: "numeric" };
  return scene.start_ms ? time.toLocaleString([], { hour: "2-digit", minute: "2-digit", ...day, ...form }) : elapsed(t);
}

const clockAt = (t) => (scene.start_ms ? `${timeAt(t, { month: "short", day: "numeric", timeZoneName: "short" })} · ` : "") + elapsed(t);

// Negative inside. Infinity where there is no edge.
function fromEdge(at, rings) {
  const east = METRES_A_DEGREE[1] * Math.cos((at[0] * Math.PI) / 180), here = L.point(0, 0);
  let least = Infinity, inside = false;
  for (const ring of rings) {
    const points = ring.map(([lat, lon]) => L.point((lon - at[1]) * east, (lat - at[0]) * 111000));
    points.forEach((a, k) => {
      const b = points.at(k - 1);
      least = Math.min(least, L.LineUtil.pointToSegmentDistance(here, a, b));
      if (a.y > 0 !== b.y > 0 && a.x - (a.y * (b.x - a.x)) / (b.y - a.y) > 0) inside = !inside;
    });
  }
  return inside ? -least : least;
}

function chanceAt(at, { grid, minutes, t }) {
  const [corner, across, up] = grid.corners.map(L.point), to = L.point(at).subtract(corner);
  const [a, b] = [across.subtract(corner), up.subtract(corner)], cross = (p, q) => p.x * q.y - p.y * q.x;
  const row = Math.floor((grid.percent.length * cross(a, to)) / cross(a, b)), column = Math.floor((grid.percent[0].length * cross(to, b)) / cross(a, b));
  const percent = grid.percent[row]?.[column], arrival = grid.minutes[row]?.[column];
  if (!percent) return `Not reached within ${minutes} min of ${timeAt(t)}`;
  return `${Math.min(percent, 99)}% chance within ${minutes} min` + (arrival ? `, in about ${arrival} min (${timeAt(t + 60 * arrival)})` : "");
}
