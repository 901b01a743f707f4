// All that stands beside the map. A section with nothing to say is hidden.
function fillTable(id, rows, decorate = () => {}) {
  $(id).replaceChildren();
  $(id).parentElement.hidden = !rows.length;
  rows.forEach((cells, number) => {
    const row = add($(id), "tr");
    for (const text of cells) add(row, "td", {}, text);
    decorate(row, number);
  });
}

function showDrones(drones) {
  const rows = drones.map((drone) => {
    const facts = [[drone.state, drone.reason].filter(Boolean).join(": ")];
    if (isSilent(drone)) facts[0] = `NOT HEARD for ${span(drone.silent_s)}`;
    if (drone.z != null) facts.push(`${Math.round(drone.z)} m up`);
    if (drone.left_s != null) facts.push(drone.left_s > 0 ? `battery ${span(drone.left_s)}` : "battery in reserve");
    return [`● ${drone.number}`, facts.filter(Boolean).join(" · ") || "flying"];
  });
  fillTable("drones", rows, (row, number) => {
    const drone = drones[number];
    row.firstChild.style.color = droneColour(drone);
    row.classList.toggle("urgent", isSilent(drone) || drone.state === "holding");
  });
}

function showPlaces(forecast) {
  const places = forecast?.places ?? [];
  $("places-title").textContent = forecast ? `Within ${forecast.minutes} min of ${clockAt(forecast.t)}` : "";
  $("pending").hidden = Boolean(forecast || data.frames || !following);
  fillTable("places", places.map((place) => place.slice(0, 2)), (row, k) => row.classList.toggle("urgent", places[k][2] > 0));
}

function showLegend(frame, forecast, hotSpots) {
  const entries = [
    ...AGES.slice(1).concat([AGES[0]]).map(([, name, style]) => [name, style]),
    ["Where the edge may be (95%)", STYLE.band],
    ["Burned; islands are clear", STYLE.burned],
    ["Runs this way", { color: "#7a0000", weight: 3, d: "M2 7H34M27 2L34 7L27 12" }],
    hotSpots.length && ["Hot spot: heat not mapped as fire", { ...STYLE.hot_spot, d: "M13 7a6 6 0 0 0 12 0a6 6 0 0 0 -12 0" }],
    forecast && [`10, 50 and 90% chance in ${forecast.minutes} min`, STYLE.forecast],
    frame?.truth.length && ["True edge (simulated)", STYLE.truth],
    frame?.drones.length && ["Drone's view, and its last 10 min", { color: scene.colours[0], weight: 2 }],
    frame?.drones.some((drone) => drone.flames?.length) && ["Flames in view", STYLE.flames],
    fencesShown().geofence.length && ["Geofence", STYLE.geofence],
    fencesShown().no_fly.length && ["No-fly zone", STYLE.no_fly],
    scene.barriers.length && ["Barrier", STYLE.barriers],
    scene.has_risk && ["Risk", { fillColor: "#7846a0", fillOpacity: 0.3 }],
  ];
  $("legend").replaceChildren();
  for (const [name, style] of entries.filter(Boolean)) {
    const entry = add($("legend"), "div");
    add(add(entry, "svg", { viewBox: "0 0 38 14" }), "path", {
      d: style.d ?? (style.fillColor ? "M1 1H37V13H1Z" : "M3 7H36"),
      fill: style.fillColor ?? "none", "fill-opacity": style.fillOpacity ?? 1, "stroke-linecap": "round",
      stroke: style.color ?? "none", "stroke-width": style.weight ?? 0, "stroke-dasharray": style.dashArray ?? "none",
    });
    entry.append(name);
  }
}

function showFiles(names) {
  $("files").replaceChildren();
  $("files").parentElement.hidden = !names.length;
  for (const name of names) {
    const href = data.files ? URL.createObjectURL(new Blob([data.files[name]])) : name;
    add($("files"), "a", { href, download: name }, name);
  }
}

function showTexts(id, texts = []) {
  $(id).replaceChildren();
  for (const text of texts) add($(id), "p", {}, text);
}

function showChart(series) {
  const curves = [["front_error_m", "front error", "#e00000"], ["vertex_rmse_m", "vertex RMSE", "#444"], ["spread_m", "uncertainty", "#b08900"]]
    .filter(([key]) => series.some((row) => key in row));
  const top = series.reduce((most, row) => Math.max(most, ...curves.map(([key]) => row[key] ?? 0)), 0.1);
  const end = series.at(-1)?.t || 1, chart = $("chart");
  add(chart, "path", { d: "M50 20V150H335", fill: "none", stroke: "#000" });
  add(chart, "text", { x: 46, y: 26, "text-anchor": "end" }, `${+top.toPrecision(2)} m`);
  add(chart, "text", { x: 335, y: 165, "text-anchor": "end" }, span(end));
  curves.forEach(([key, name, stroke], rank) => {
    const points = series.filter((row) => key in row).map((row) => [50 + (285 * row.t) / end, 150 - (130 * row[key]) / top]);
    add(chart, "polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": 2 });
    add(chart, "text", { x: 56 + 95 * rank, y: 12, fill: stroke }, name);
  });
}
