// Puts each label where it covers no other and is whole. One with no such place waits for a closer zoom.
function placeLabels() {
  const box = (element) => element.getBoundingClientRect(), view = box($("map"));
  const taken = [...document.querySelectorAll(".leaflet-control, .drone > span")].map(box);
  const labels = [...document.querySelectorAll(".label:not(.drone) > span")].sort((a, b) => b.dataset.rank - a.dataset.rank);
  for (const [label, { width, height }, { x, y }] of labels.map((each) => [each, box(each), box(each.parentElement)])) {
    const gap = +label.dataset.gap, sides = [[gap, -height / 2], [-gap - width, -height / 2], [-width / 2, -gap - height], [-width / 2, gap]];
    const isFree = ([left, top]) => {
      const own = new DOMRect(x + left, y + top, width, height);
      const whole = own.left >= view.left && own.right <= view.right && own.top >= view.top && own.bottom <= view.bottom;
      return whole && taken.every((other) => own.right <= other.left || other.right <= own.left || own.bottom <= other.top || other.bottom <= own.top) && taken.push(own);
    };
    const first = +label.dataset.side, side = [sides[first], ...sides].find(isFree);
    Object.assign(label.style, side ? { left: `${side[0]}px`, top: `${side[1]}px`, visibility: "" } : { visibility: "hidden" });
  }
}
