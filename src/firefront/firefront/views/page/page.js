// Keeps the page up to date. A report holds all of its frames; a live map asks for them.
const POLL_MS = 300, PATIENCE_MS = 4000, PLAY_MS = 250;
const everything = [...scene.geofence, ...scene.no_fly, ...scene.barriers, ...scene.places.map((place) => place[1])];
const slider = $("slider");
let state = data.state, frame = null, forecast = data.forecast, forecastVersion = 0;
let following = true, fitted = false, heardAt = Date.now(), player = null, asked = 0, shownNumber = -1;

async function get(path) {
  const answer = await fetch(path, { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!answer.ok) throw new Error(`${path}: ${answer.status}`);
  return answer.json();
}

async function show(number) {
  const turn = ++asked, found = data.frames ? data.frames[number] : await get(`frames/${number}`);
  if (turn !== asked) return;
  [frame, shownNumber] = [found, number];
  redraw();
  $("clock").textContent = clockAt(frame.t);
  $("clock").dataset.t = frame.t;
  $("burned").textContent = `${frame.area_ha} ha`;
}

function redraw() {
  const ahead = following ? forecast : null;
  if (!fitted) fitTo(frame?.edge ?? scene.start, [dronesShown().map((drone) => drone.at)], [hotSpotsShown().map(([at]) => at)], ahead?.outlines[1][1] ?? [], state.checked ? everything : []);
  if (frame) drawFire(frame);
  else drawStart();
  drawFences(fencesShown());
  drawForecast(ahead);
  showPlaces(ahead);
  drawHotSpots(hotSpotsShown());
  showLegend(frame, ahead, hotSpotsShown());
  redrawDrones();
}

const hotSpotsShown = () => (following && state.hot_spots) || [];
const fencesShown = () => (following && state.fences) || frame?.fences || scene;
const dronesShown = () => (following && state.drones) || frame?.drones || [];

function redrawDrones() {
  drawDrones(dronesShown());
  showDrones(dronesShown());
  showStatus();
}

function showStatus() {
  const lost_s = (Date.now() - heardAt) / 1000;
  let [kind, text] = state.finished ? ["", state.checked ? "As read" : state.cut_short ? "Cut short" : "Mission ended"] : ["live", "Live"];
  if (!state.finished && state.quiet_s > Math.max(15, 2.5 * scene.step_s)) [kind, text] = ["old", `${state.count ? "No new estimate" : "Starting"} for ${span(state.quiet_s)}`];
  if (!data.frames && !state.finished && lost_s > 3) [kind, text] = ["old", `No connection for ${span(lost_s)}; retrying`];
  if (!following) [kind, text] = [kind === "old" ? kind : "", `Looking back · ${text}`];
  Object.assign($("status"), { className: kind, textContent: text });
  $("map").classList.toggle("old", kind === "old");
  $("latest").disabled = following;
}

async function take(news) {
  const changed = (key) => news === state || JSON.stringify(news[key]) !== JSON.stringify(state[key]);
  if (changed("files")) showFiles(news.files);
  if (changed("warnings")) showTexts("warnings", news.warnings);
  if (changed("alerts")) {
    showTexts("alerts", news.alerts);
    map.invalidateSize(); // the banner takes its room from the map
  }
  if (changed("figures")) fillTable("figures", Object.entries(news.figures));
  const moved = changed("drones"), heated = changed("hot_spots") || changed("fences");
  state = news;
  slider.max = Math.max(state.count - 1, 0);
  if (following) slider.value = slider.max;
  if (following && state.count && shownNumber !== state.count - 1) await show(state.count - 1);
  else if (heated) redraw();
  else if (moved) redrawDrones();
  if (!data.frames && state.forecast !== forecastVersion) {
    [forecast, forecastVersion] = [await get("forecast"), state.forecast];
    redraw();
  }
}

async function poll() {
  try {
    const news = await get("state");
    heardAt = Date.now();
    if (news.run !== data.state.run) return location.reload(); // another mission has this address now
    await take(news);
  } catch (error) {
    console.warn(error); // the status says so, and the next poll tries again
  }
  setTimeout(poll, POLL_MS);
}

function goTo(number) {
  slider.value = number;
  following = +slider.value === +slider.max;
  if (state.count) show(+slider.value).catch(console.warn);
}

function play() {
  const step = () => {
    goTo(following ? 0 : +slider.value + Math.ceil(state.count / 200));
    if (following) play();
  };
  player = player ? clearInterval(player) : setInterval(step, PLAY_MS);
  $("play").textContent = player ? "Pause" : "Play";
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
slider.oninput = () => goTo(slider.value);
$("latest").onclick = () => goTo(slider.max);
$("play").onclick = play;
// The view follows the fire until the user takes hold of it, or of the time.
for (const event of ["pointerdown", "wheel", "keydown"]) document.querySelector("main").addEventListener(event, () => (fitted = true), true);
map.on("zoomend", () => {
  if (frame) drawFire(frame);
  drawHotSpots(hotSpotsShown());
});
redraw();
take(state).catch(console.warn).then(() => data.frames || (poll(), setInterval(showStatus, 500)));
