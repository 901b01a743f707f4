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

// Where is the head, what is threatened, and can the map be trusted?
function showGlance(frame, forecast) {
  const lines = [];
  if (frame?.runs.length) {
    const [lat, lon, bearing, speed] = frame.runs[0];
    lines.push(["Head", `Runs ${COMPASS[Math.round(bearing / 45) % 8]} at ${speedIn(speed)}, from ${placeIn([lat, lon])}`]);
  } else if (frame) lines.push(["Head", frame.edge.length ? "No stretch is known to be running" : "No fire is mapped"]);
  const atRisk = (forecast?.places ?? []).filter((place) => place[2] > 0), more = atRisk.length > 1 ? `, and ${atRisk.length - 1} more` : "";
  if (expiredFor()) lines.push(["At risk", `Unknown: the forecast expired ${span(expiredFor())} ago`]);
  else if (atRisk.length) lines.push(["At risk", `${atRisk[0][0]}: ${atRisk[0][1]}${more}`]);
  else if (frame && scene.places.length) lines.push(["At risk", forecast ? `No place within ${forecast.minutes} min` : "No forecast for this moment"]);
  const ages = frame?.unseen_s.flat() ?? [], seen = ages.filter((age) => age >= 0 && age < AGES[2][0]).length;
  if (ages.length) lines.push(["Edge", `${Math.floor((100 * seen) / ages.length)}% seen in the last 10 min; ±${lengthIn(frame.band_m)}`]);
  fillTable("glance", lines, (row, k) => row.classList.toggle("urgent", lines[k][0] === "At risk" && Boolean(atRisk.length || expiredFor())));
}

function doing(drone) {
  const edge_m = Math.abs(fromEdge(drone.at, frame?.edge ?? [])), state = drone.state ?? "flying";
  if (drone.reason || state !== "flying" || !isFinite(edge_m)) return [state, drone.reason].filter(Boolean).join(": ");
  return `flying, ${lengthIn(edge_m)} from the edge`;
}

function showDrones(drones, ended) {
  const rows = drones.map((drone) => {
    if (ended) return [`● ${drone.number}`, `last recorded at ${placeIn(drone.at)}`];
    const facts = [isSilent(drone) ? `NOT HEARD for ${span(drone.silent_s)}` : doing(drone)];
    if (drone.z != null) facts.push(`${lengthIn(drone.z)} up`);
    if (drone.left_s != null) facts.push(drone.left_s > 0 ? `battery ${span(drone.left_s)}` : "battery in reserve");
    return [`● ${drone.number}`, facts.join(" · ")];
  });
  fillTable("drones", rows, (row, number) => {
    const drone = drones[number];
    row.firstChild.style.color = droneColour(drone);
    row.classList.toggle("urgent", !ended && (isSilent(drone) || drone.state === "holding"));
  });
}

function showPlaces(forecast) {
  const places = forecast?.places ?? [];
  $("places-title").textContent = forecast ? `${expiredFor() ? "Expired: w" : "W"}ithin ${forecast.minutes} min of ${clockAt(forecast.t)}` : "";
  fillTable("places", places.map((place) => place.slice(0, 2)), (row, k) => row.classList.toggle("urgent", places[k][2] > 0));
}

function showHotSpots(frame) {
  const spots = frame?.hot_spots ?? [], count = frame?.hot_spot_count;
  $("hot-spots-title").textContent = count > spots.length ? `Hot spots: the first ${spots.length} of ${count}` : `Hot spots: ${count}`;
  const rows = spots.map((spot, rank) => [`H${rank + 1}`, [
    placeIn(spot.at) + (spot.within_m ? ` ±${lengthIn(spot.within_m)}` : ""), patchIn(spot.area_m2), spot.peak_c != null && heatIn(spot.peak_c),
    spot.from_edge_m != null && sideOfEdge(spot.from_edge_m), spot.seen_t != null && `seen ${timeAt(spot.seen_t)}`,
  ].filter(Boolean).join(" · ")]);
  fillTable("hot-spots", rows, (row, rank) => (row.onclick = () => lookAt(spots[rank].at)));
}

function showFigures(frame) {
  fillTable("figures", Object.entries(frame?.figures ?? {}));
  fillTable("totals", following ? Object.entries(state.figures) : []);
}

function showLegend(frame, forecast, hotSpots) {
  const entries = [
    ...AGES.slice(1).concat([AGES[0]]).map(([, name, style]) => [name, style]),
    ["Where the edge may be (95%)", STYLE.band],
    ["Burned; islands are clear", STYLE.burned],
    ["Runs this way; the dot is the head", { color: "#7a0000", weight: 3, d: "M2 7H34M27 2L34 7L27 12" }],
    hotSpots.length && ["Hot spot", { ...STYLE.hot_spot, d: "M13 7a6 6 0 0 0 12 0a6 6 0 0 0 -12 0" }],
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

// A link stays the same element from one moment to the next, so that no tap on it is lost.
function showFiles(names) {
  if (names.join() !== $("files").dataset.names) {
    $("files").replaceChildren();
    $("files").dataset.names = names;
    for (const name of names) add($("files"), "a", { download: name }, name);
  }
  for (const link of $("files").children) link.href = data.files ? `data:application/octet-stream;base64,${data.files[link.download]}` : `files/${Math.max(shownNumber, 0)}/${link.download}`;
  $("command").textContent = data.frames && frame ? `For a PDF and other formats: firefront export RUN --at ${frame.t} --out briefing.pdf` : "";
  $("files").parentElement.hidden = !names.length && !$("command").textContent;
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
