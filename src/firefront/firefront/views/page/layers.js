// The map, from the bottom up: the scene, the forecast, the fire, hot spots, the drones.
const map = L.map("map", { zoomSnap: 0.25, maxZoom: 21, attributionControl: false, zoomAnimation: false, fadeAnimation: false });
const panes = ["mosaic", "scene", "fences", "forecast", "fire", "heat", "drones"];
const layers = Object.fromEntries(panes.map((name, rank) => {
  map.createPane(name).style.zIndex = 410 + rank;
  return [name, L.layerGroup().addTo(map)];
}));
const RANKS = ["other", "hot spot", "speed", "place", "spot fire", "head"]; // the later label wins

function draw(pane, make, shape, style) {
  if (shape.length) make(shape, { pane, interactive: false, smoothFactor: 0.5, ...style }).addTo(layers[pane]);
}

function mark(pane, at, className, fill) {
  const html = document.createElement("span");
  fill(html);
  const icon = L.divIcon({ html, className, iconSize: [0, 0] });
  L.marker(at, { icon, interactive: false, keyboard: false, zIndexOffset: 1e4 * panes.indexOf(pane) }).addTo(layers[pane]);
}

// `away` is a bearing, on whose side the label would rather lie.
function label(pane, at, text, kind, { colour = "#000", gap = 9, away = 90 } = {}) {
  mark(pane, at, "label", (html) => {
    html.textContent = text;
    html.style.color = colour;
    Object.assign(html.dataset, { rank: RANKS.indexOf(kind), gap, side: [2, 0, 3, 1][Math.round((away + 360) / 90) % 4] });
  });
}

function drawMosaic(mosaic) {
  layers.mosaic.clearLayers();
  if (mosaic) L.imageOverlay(...mosaic, { pane: "mosaic", className: "mosaic" }).addTo(layers.mosaic);
  $("map").classList.toggle("pictures", Boolean(mosaic));
}

function drawScene() {
  if (scene.tiles) L.tileLayer(scene.tiles, { maxNativeZoom: 18, maxZoom: 21 }).addTo(map);
  for (const [picture, bounds] of scene.pictures) L.imageOverlay(picture, bounds).addTo(map);
  draw("scene", L.polyline, scene.barriers, STYLE.barriers);
  scene.places.forEach(([name, points], rank) => {
    if (points.length > 2) draw("scene", L.polygon, points, STYLE.place);
    else draw("scene", L.circleMarker, points[0], { ...STYLE.place, radius: 5 });
    if (rank < 30) label("scene", L.latLngBounds(points).getCenter(), name, "place");
  });
  if (scene.home) label("scene", scene.home, "Home", "other");
  L.control.scale({ imperial: true, maxWidth: 140 }).addTo(map);
  const north = L.control({ position: "topright" });
  north.onAdd = () => Object.assign(L.DomUtil.create("div", "north leaflet-bar"), { textContent: "↑ N" });
  north.addTo(map);
}

function drawFences({ geofence, no_fly }) {
  layers.fences.clearLayers();
  draw("fences", L.polygon, geofence, STYLE.geofence);
  for (const ring of no_fly) draw("fences", L.polygon, ring, { ...STYLE.no_fly, className: "no-fly" });
}

// Before any estimate: the fire and the wind as the scenario gives them.
function drawStart() {
  layers.fire.clearLayers();
  draw("fire", L.polygon, scene.start, { ...STYLE.burned, ...AGES[0][2], stroke: true, className: "edge" });
  if (scene.wind === null || !scene.start.length) return;
  const middle = L.latLngBounds(scene.start[0]).getCenter();
  arrow(middle, scene.wind, 36);
  label("fire", middle, "Wind", "speed", { away: scene.wind + 180 });
}

function arrow(at, bearing, length) {
  mark("fire", at, "arrow", (html) => {
    const d = `M0 -4V${-length}M-6 ${8 - length}L0 ${-length}L6 ${8 - length}`;
    const picture = add(html, "svg", { viewBox: "-20 -40 40 80", style: `transform: rotate(${bearing}deg)` });
    add(picture, "path", { d, fill: "none", stroke: "#7a0000", "stroke-width": 3 });
  });
}

function drawFire(frame) {
  layers.fire.clearLayers();
  draw("fire", L.polygon, frame.edge, { ...STYLE.burned, className: "fill" });
  draw("fire", L.polygon, frame.band, { ...STYLE.band, fillRule: "nonzero", className: "fill" });
  const stretches = AGES.map(() => []);
  frame.edge.forEach((ring, number) => {
    let last = -1;
    ring.forEach((point, k) => {
      const age = AGES.findIndex(([limit]) => frame.unseen_s[number][k] < limit);
      if (age !== last) stretches[age].push([point]);
      stretches[age].at(-1).push(ring[(k + 1) % ring.length]);
      last = age;
    });
  });
  stretches.forEach((lines, age) => draw("fire", L.polyline, lines, { ...AGES[age][2], className: "edge" }));
  draw("fire", L.polygon, frame.truth, STYLE.truth);
  drawRuns(frame.runs);
  for (const at of frame.spots.slice(0, 10)) {
    draw("fire", L.circleMarker, at, { color: "#e00000", weight: 4, fill: false, radius: 16 });
    label("fire", at, "Spot fire", "spot fire", { colour: "#b00000", gap: 20 });
  }
}

// Arrows grow with the speed. The first is the head.
function drawRuns(runs) {
  runs.forEach(([lat, lon, bearing, speed], rank) => {
    const style = { colour: "#7a0000", gap: 40, away: bearing };
    arrow([lat, lon], bearing, 14 + (22 * speed) / runs[0][3]);
    if (rank) return;
    draw("fire", L.circleMarker, [lat, lon], { ...STYLE.head, className: "head" });
    label("fire", [lat, lon], `Head, ${speedIn(speed)}`, "head", style);
  });
}

function drawHotSpots(spots) {
  layers.heat.clearLayers();
  spots.forEach((spot, rank) => {
    draw("heat", L.circleMarker, spot.at, { ...STYLE.hot_spot, ...(spot.apart || { radius: 3, weight: 1 }), className: "hot-spot" });
    if (spot.apart && rank < 30) label("heat", spot.at, `H${rank + 1}: hot spot, ${patchIn(spot.area_m2)}`, "hot spot");
  });
}

function drawForecast(forecast) {
  layers.forecast.clearLayers();
  for (const [chance, rings] of forecast?.outlines ?? []) {
    draw("forecast", L.polygon, rings, { ...STYLE.forecast, weight: chance === 0.5 ? 3 : 1.5, className: "forecast" });
    if (rings.length) {
      const far = rings[0].reduce((best, point) => (point[0] > best[0] ? point : best));
      if (chance < 0.9) label("forecast", far, `${100 * chance}%`, "other", { colour: STYLE.forecast.color, gap: 2, away: 0 });
    }
  }
}

function drawDrones(drones) {
  layers.drones.clearLayers();
  for (const drone of drones) {
    const color = isSilent(drone) ? "#888" : droneColour(drone);
    draw("drones", L.polygon, drone.embers ?? [], STYLE.embers);
    draw("drones", L.polygon, drone.flames ?? [], STYLE.flames);
    draw("drones", L.polyline, (drone.points ?? []).map((at) => [at, [at[0] + 1e-7, at[1]]]), { color, weight: 3, smoothFactor: 0 });
    draw("drones", L.polygon, drone.view ?? [], { color, weight: 2, fillOpacity: 0.08 });
    draw("drones", L.polyline, drone.track, { color, weight: 1.5, opacity: 0.55 });
    mark("drones", drone.at, "label drone", (html) => { html.textContent = drone.number; html.style.background = color; });
  }
}

function fitTo(...shapes) {
  const points = shapes.flat(2);
  map.fitBounds(points.length ? L.latLngBounds(points).pad(0.12) : scene.area, { animate: false, maxZoom: 18, padding: [20, 20] });
}
