// An event is an alert until it is dismissed in this browser, and stays in the list.
const MAX_ALERTS = 2, dismissedKey = `dismissed ${scene.name} ${scene.area}`;
const dismissed = new Set(JSON.parse(recall(dismissedKey) ?? "[]"));
const idOf = ({ t, kind, text, at }) => JSON.stringify([t, kind, text, at]);
const eventText = ({ text, at }) => (at ? `${text}, at ${placeIn(at)}` : text);

function showAlerts(events) {
  const newest = events.filter((event) => !dismissed.has(idOf(event))).reverse();
  const firsts = newest.filter((event) => event === newest.find((other) => other.kind === event.kind));
  const open = [...new Set([...firsts, ...newest])], shown = Math.max(firsts.length, MAX_ALERTS); // no kind is buried
  const dismissing = (some) => () => {
    for (const event of some) dismissed.add(idOf(event));
    remember(dismissedKey, JSON.stringify([...dismissed]));
    showAlerts(events);
  };
  $("news").replaceChildren();
  for (const event of open.slice(0, shown)) {
    const line = add($("news"), "div", { "data-kind": event.kind });
    add(line, "p", {}, `${timeAt(event.t)}: ${eventText(event)}`);
    if (event.at) add(line, "button", {}, "Show").onclick = () => lookAt(event.at);
    add(line, "button", { "aria-label": "Dismiss" }, "✕").onclick = dismissing([event]);
  }
  if (open.length > shown) {
    const line = add($("news"), "div");
    add(line, "p", {}, `And ${open.length - shown} earlier`);
    add(line, "button", {}, "Dismiss all").onclick = dismissing(open);
  }
}

function showEvents(events) {
  fillTable("events", events.map((event) => [timeAt(event.t), eventText(event)]).reverse());
}
