"""Where things go in RViz's view from above, and what its font can spell."""

import re
import unicodedata

from firefront_core.settings.area import Area

LEGEND_SHARE = 0.18  # of the area's longer side
CAMERA_M, DEEPEST_M = 500.0, 50_000.0

_UNACCENTED = str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th", "°": " deg"}
    | dict(zip("øØłŁđĐð\u0131\u2018\u2019\u2013\u2014", "oOlLdDdi''--", strict=True))
)


def legend_area(area: Area) -> Area:
    """East of the area, where neither shading nor fire lies under the words."""
    return area.model_copy(update={"corner_m": (float(area.high[0]), area.corner_m[1])})


def depth_m(area: Area) -> float:
    """How far to lower the drawing of a large area.

    RViz turns each line to face a camera that is fixed at 500 m, so distant lines go edge-on.
    """
    return min(max(0.0, max(area.size_m) / 2 - 4 * CAMERA_M), DEEPEST_M)


def lettering(text: str) -> str:
    """In ASCII, since RViz leaves a wide gap for any other letter."""
    parts = unicodedata.normalize("NFKD", text.translate(_UNACCENTED))
    return re.sub("[^ -~]", "?", "".join(part for part in parts if not unicodedata.combining(part)))
