// Keeps the page at one moment. A report holds all of its frames; a live map asks for them.
const POLL_MS = 300, PATIENCE_MS = 8000, PLAY_MS = 250;
const everything = [...scene.geofence, ...scene.no_fly, ...scene.barriers, ...scene.places.map((place) => place[1])];
const slider = $("slider");
let state = data.state, forecast = data.forecast, forecastVersion = 0;
let frame = null, mosaic = null, shownNumber = -1, following = true; // what is on screen
let wanted = null, failed = false, playing = null; // a request on its way, and the Play that is running
let viewFollows = true, tapped = null, heardAt = Date.now();

async function get(path) {
  const answer = await fetch(path, { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!answer.ok) throw new Error(`${path}: ${answer.status}`);
  return answer.json();
}

function partsOf(number) {
  const pictures = $("pictures").checked;
  if (data.frames) return [data.frames[number], pictures && number === state.count - 1 ? data.mosaic : null];
  return Promise.all([get(`frames/${number}`), pictures ? get(`mosaics/${number}`) : null]);
}

// Nothing changes until all of that moment has come. Returns whether it is now shown.
async function show(number) {
  const request = (wanted = { number }), latest = number === state.count - 1;
  const parts = await Promise.resolve(partsOf(number)).catch(console.warn);
  if (request !== wanted) return false;
  [wanted, failed] = [null, !parts];
  if (parts) [[frame, mosaic], shownNumber, following] = [parts, number, latest];
  slider.value = shownNumber;
  redraw();
  return !failed;
}

const fencesShown = () => (following && state.fences) || frame?.fences || scene;
const dronesShown = () => (following && state.drones) || frame?.drones || [];
const isOld = () => !state.finished && state.quiet_s > Math.max(15, 2.5 * scene.step_s);

// Seconds since the forecast ran out, by the run's clock or, once it has ended, by the day's.
function expiredFor() {
  if (!forecast || !frame || !following) return 0;
  const silent_s = state.finished ? 0 : state.quiet_s + (Date.now() - heardAt) / 1000;
  const now = state.finished && scene.start_ms ? (Date.now() - scene.start_ms) / 1000 : frame.t + silent_s;
  return Math.max(now - forecast.t - 60 * forecast.minutes, 0);
}

const forecastShown = () => (following && (state.finished || !expiredFor()) ? forecast : null);

function redraw() {
  const ahead = forecastShown(), hotSpots = frame?.hot_spots ?? [];
  showGlance(frame, ahead);
  map.invalidateSize(); // the banners take their room from the map
  if (viewFollows) fitTo(frame?.edge ?? scene.start, [dronesShown().map((drone) => drone.at)], [hotSpots.map((spot) => spot.at)], ahead?.outlines[1][1] ?? [], state.checked ? everything : []);
  if (frame) {
    drawFire(frame);
    Object.assign($("clock"), { textContent: clockAt(frame.t) }).dataset.t = frame.t;
    $("burned").textContent = areaIn(frame.area_ha);
  } else drawStart();
  drawMosaic(mosaic);
  drawFences(fencesShown());
  drawForecast(ahead);
  drawHotSpots(hotSpots);
  showPlaces(ahead);
  showHotSpots(frame);
  showEvents((state.events ?? []).filter((event) => following || event.t <= frame.t));
  showLegend(frame, ahead, hotSpots);
  showFigures(frame);
  showFiles(state.files.filter((name) => following || !(data.frames || name.startsWith("forecast."))));
  showTap();
  redrawDrones();
}

function redrawDrones() {
  drawDrones(dronesShown());
  showDrones(dronesShown(), following && state.finished);
  placeLabels();
  showStatus();
}

function showStatus() {
  const lost_s = (Date.now() - heardAt) / 1000, expired = expiredFor() > 0;
  let [kind, text] = state.finished ? ["", state.checked ? "As read" : state.cut_short ? "Cut short" : "Mission ended"] : ["live", "Live"];
  if (!state.finished && expired) [kind, text] = ["warn", "Live · forecast expired"];
  if (isOld()) [kind, text] = ["old", `${state.count ? "No new estimate" : "Starting"} for ${span(state.quiet_s)}`];
  if (!data.frames && lost_s > 3) [kind, text] = ["old", `No connection for ${span(lost_s)}; retrying`];
  else if (failed) [kind, text] = ["warn", `That moment did not load · ${text}`];
  if (!following) [kind, text] = [kind === "live" ? "" : kind, `Looking back · ${text}`];
  Object.assign($("status"), { className: kind, textContent: text });
  $("map").classList.toggle("old", kind === "old");
  $("latest").disabled = following && !playing;
  $("follow").hidden = viewFollows;
  if (expired !== showStatus.expired) [showStatus.expired] = [expired, requestAnimationFrame(redraw)];
}

async function take(news) {
  const changed = (...keys) => news === state || keys.some((key) => JSON.stringify(news[key]) !== JSON.stringify(state[key]));
  if (changed("warnings")) showTexts("warnings", news.warnings);
  if (changed("alerts")) showTexts("alerts", news.alerts);
  if (changed("events")) showAlerts(news.events ?? []);
  const moved = changed("drones"), ended = changed("finished", "figures"), other = changed("events", "alerts", "files", "fences");
  state = news;
  slider.max = Math.max(state.count - 1, 0);
  $("pictures").parentElement.hidden = !state.has_mosaic;
  if (following && state.count && !wanted && !playing && (ended || shownNumber !== state.count - 1)) await show(state.count - 1);
  else if (other || ended) redraw();
  else if (moved) redrawDrones();
  if (!data.frames && state.forecast !== forecastVersion) {
    const version = (forecastVersion = state.forecast), found = await get("forecast").catch(console.warn);
    if (version !== forecastVersion) return;
    if (found === undefined) forecastVersion = -1; // the next poll asks again
    else forecast = found;
    redraw();
  }
}

async function poll() {
  try {
    const news = await get("state");
    heardAt = Date.now();
    if (news.run !== data.state.run) return location.reload(); // another mission has this address now
    take(news).catch(console.warn); // a slow frame must not pass for a lost connection
  } catch (error) {
    console.warn(error); // the status says so, and the next poll tries again
  }
  setTimeout(poll, POLL_MS);
}

function setPlaying(run) {
  playing = run;
  $("play").textContent = run ? "Pause" : "Play";
}

async function play() {
  const run = {}, last = () => state.count - 1;
  setPlaying(run);
  let number = following ? 0 : shownNumber + 1;
  while (playing === run && (await show(Math.min(number, last()))) && !following) {
    await new Promise((done) => setTimeout(done, PLAY_MS));
    number = shownNumber + Math.ceil(state.count / 200);
  }
  if (playing === run) setPlaying(null);
}

function goTo(number) {
  setPlaying(null);
  if (state.count) show(number);
}

function lookAt(at) {
  [viewFollows, tapped] = [false, at];
  map.setView(at, Math.max(map.getZoom(), 17), { animate: false });
  $("map").scrollIntoView({ block: "nearest" });
  openTap();
}

const popup = L.popup({ maxWidth: 240, autoPanPadding: [10, 10] });

function openTap() {
  popup.setLatLng(tapped).options.autoPan = true;
  showTap();
  popup.openOn(map).options.autoPan = false; // or each new estimate would move the map
  showStatus();
}

function showTap() {
  if (!tapped) return;
  const lines = document.createElement("div"), edge_m = fromEdge(tapped, frame?.edge ?? scene.start), ahead = forecastShown();
  add(lines, "b", {}, placeIn(tapped));
  if (isFinite(edge_m)) add(lines, "div", {}, sideOfEdge(edge_m));
  if (edge_m > 0 && frame) add(lines, "div", {}, (ahead ? chanceAt(tapped, ahead) : "No forecast for this moment") + (expiredFor() ? ". The forecast has expired" : ""));
  popup.setContent(lines);
}

document.title = `Firefront: ${scene.name}`;
map.fitBounds(scene.area);
drawScene();
fillTable("settings", Object.entries(scene.settings));
for (const text of state.summary ?? []) add($("summary"), "p", {}, text);
$("controls").hidden = !!state.checked;
if (state.checked) $("clock").textContent = scene.name;
if (data.series) showChart(data.series);
$("chart").toggleAttribute("hidden", !data.series);
slider.oninput = () => goTo(+slider.value);
$("latest").onclick = () => goTo(state.count - 1);
$("play").onclick = () => (playing ? goTo(shownNumber) : state.count && play());
$("pictures").onchange = () => goTo(shownNumber);
$("imperial").checked = imperial;
$("imperial").onchange = () => {
  remember("units", (imperial = $("imperial").checked) ? "imperial" : "metric");
  showAlerts(state.events ?? []);
  redraw();
};
// The view follows the fire until the user takes hold of it, and again on their word.
for (const event of ["pointerdown", "wheel", "keydown"]) $("map").addEventListener(event, () => (viewFollows = false), true);
$("follow").onclick = () => {
  [viewFollows, tapped] = [true, null];
  map.closePopup();
  redraw();
};
map.on("click", ({ latlng }) => {
  tapped = [latlng.lat, latlng.lng];
  openTap();
});
map.on("moveend", () => (placeLabels(), showStatus()));
new ResizeObserver(() => map.invalidateSize()).observe($("map"));
redraw();
take(state).catch(console.warn).then(() => data.frames || (poll(), setInterval(showStatus, 500)));
