"""One page for the briefing."""

import io
import textwrap
from collections.abc import Iterator

import numpy as np
import shapely
from matplotlib import rc_context
from matplotlib.figure import Figure

from firefront.export.drawing import PURPLE, RED, draw_area, draw_map, fitted
from firefront.export.layers import label
from firefront.export.moment import MARK, Moment
from firefront.export.words import area_in_words, head_in_words, place_in_words, spot_in_words
from firefront.views.summary import outlook_text
from firefront_core.files.notes import printable

PAGE_IN, MARGIN_IN, LINE_IN = (8.27, 11.0), 0.5, 0.165  # which fits both A4 and Letter
MAX_PLACES, MAX_SPOTS, MAX_ALERTS = 6, 4, 3


def as_pdf(moment: Moment) -> bytes:
    figure, (width, height) = Figure(PAGE_IN, 200), PAGE_IN
    lines = [
        (heading * (k == 0), line)
        for heading, text in _paragraphs(moment)
        for k, line in enumerate(textwrap.wrap(printable(text), 96, max_lines=3))
    ]

    def write(x_in: float, y_in: float, text: str, size: float = 8.5, **style: str) -> None:
        figure.text(x_in / width, y_in / height, text, style, size=size, parse_math=False)

    write(MARGIN_IN, height - 0.6, moment.name[:48], 16, weight="bold")
    write(MARGIN_IN, height - 0.85, f"Infrared map of {moment.when(moment.t)}", 11)
    for number, (heading, line) in enumerate(reversed(lines)):
        y_in = MARGIN_IN + LINE_IN * number
        write(MARGIN_IN, y_in, heading, weight="bold", color=RED if heading == "Warning" else "k")
        write(MARGIN_IN + 0.85, y_in, line)
    low_in = MARGIN_IN + LINE_IN * len(lines) + 0.55
    wide_in, high_in = width - 2 * MARGIN_IN, height - 1 - low_in
    axes = figure.add_axes((MARGIN_IN / width, low_in / height, wide_in / width, high_in / height))
    ahead = moment.forecast.outlines[0.5] if moment.forecast else shapely.Polygon()
    corners = np.reshape((shapely.box(*moment.extent.ravel()) | ahead.buffer(20)).bounds, (2, 2))
    draw_map(axes, moment, fitted(corners, wide_in / high_in))
    if moment.forecast:
        name = f"Even chance within {moment.forecast.minutes:g} min"
        draw_area(axes, ahead, name, fc="none", ec=PURPLE, lw=1.2, ls="--")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, fontsize=8, frameon=False)
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(data := io.BytesIO(), format="pdf", metadata={"Creator": MARK})
    return data.getvalue()


def _paragraphs(moment: Moment) -> Iterator[tuple[str, str]]:
    size = f"{area_in_words(moment.burned.area)}." if moment.burned.area else "No fire is mapped."
    if moment.burned.area and (growth := moment.growth()):
        change = f"{'grew' if growth[0] >= 0 else 'shrank'} by {area_in_words(abs(growth[0]))}"
        size += f" The map {change} in the last {max(growth[1] / 60, 1):.0f} min."
    if count := len(moment.estimate.fronts[1:]):
        size += f" Spot fires: {count}."
    yield "Area", size
    yield "Head", head_in_words(moment)
    yield from _headed("At risk", _places(moment), MAX_PLACES)
    spots = [
        f"{label(rank)} at {place_in_words(moment, each.x, each.y)}: {spot_in_words(each)}"
        for rank, each in enumerate(moment.hot_spots)
    ]
    yield from _headed("Hot spots", spots or ["None was seen."], MAX_SPOTS)
    unseen = (
        "Hatched ground was not seen in the last hour, or could not be judged. It may hold fire."
    )
    if (edge := moment.burned.boundary) and edge.length:
        unseen += f" {(edge & moment.unseen).length / edge.length:.0%} of the edge lies there."
        unseen += f" The edge is uncertain by about {1.96 * moment.estimate.spread_m():.0f} m."
    yield "Not seen", unseen
    yield from _headed("Warning", moment.alerts, MAX_ALERTS)


def _places(moment: Moment) -> list[str]:
    if not moment.scenario.places:
        return ["No places were named in the scenario."]
    if not (forecast := moment.forecast):
        return ["Unknown: there is no forecast for this moment."]
    since = f" (counted from {moment.when(forecast.t)})"
    return [f"{e.name[:50]}: {outlook_text(e, forecast.minutes)}{since}" for e in forecast.places]


def _headed(heading: str, texts: list[str], most: int) -> Iterator[tuple[str, str]]:
    shown = texts[:most] + [f"… and {len(texts) - most} more."] * (len(texts) > most)
    return ((heading * (k == 0), text) for k, text in enumerate(shown))
