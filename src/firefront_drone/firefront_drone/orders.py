"""What the operator has told the drone, and how the words for a place or a height are read."""

import re

import numpy as np

from firefront_core.errors import InputError
from firefront_core.files.notes import listed
from firefront_core.ground.degrees import EXAMPLES, latitude_longitude
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.scenario import Scenario
from firefront_core.settings.schema import XY, Section

M_PER_FT = 0.3048
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_METRES = re.compile(rf"(?:x ?=? ?)?({_NUMBER}) ?(m)?(?: ?, ?| )(?:y ?=? ?)?({_NUMBER}) ?m?")
_HEIGHT = re.compile(r"(\d{1,2},\d{3}|\d{1,5}(?:\.\d+)?) ?(m|ft|feet|')? ?(agl|a?msl|asl)?")


class Look(Section):
    name: str
    at_m: XY


class Height(Section):
    metres: float
    elevation_m: float | None = None  # of z = 0 when it was told, for a height above the sea

    def z(self, elevation_m: float | None) -> float | None:
        """None for one above the ground. The take-off point may have moved since it was told."""
        if self.elevation_m is None:
            return None
        return self.metres - (self.elevation_m if elevation_m is None else elevation_m)


class Orders(Section):
    """Each stands until another order replaces it, or a look is done."""

    hold: bool = False
    home: bool = False
    look: Look | None = None
    height: Height | None = None


def look_at(words: str, scenario: Scenario) -> Look:
    """A place of the scenario, a position on Earth, or metres on the map."""
    text = " ".join(words.split())
    named = [each for each in scenario.places if each.name.casefold() == text.casefold()]
    if len(named) > 1:
        raise InputError(f"{len(named)} places are named {text!r:.60}; give a position")
    if named:
        return Look(name=named[0].name, at_m=named[0].shape().representative_point().coords[0])
    if found := _METRES.fullmatch(text.lower()):
        x, y = float(found[1]), float(found[3])
        in_metres = found[2] or text[0] in "xX" or not scenario.origin or max(abs(x), abs(y)) > 180
        if in_metres:
            return _within_area(f"x {x:g} m, y {y:g} m", (x, y), scenario)
    if not (degrees := latitude_longitude(text)):
        names = listed([each.name for each in scenario.places])
        raise InputError(
            f"{text!r:.60} is not a place; give a position such as {EXAMPLES}, or metres on the "
            f"map such as 1200m, 800m{f', or one of {names}' * bool(names)}"
        )
    if not scenario.origin:
        raise InputError("the map has no origin on Earth; give metres on it, such as 1200m, 800m")
    at_m = Projector(WGS84, map_crs(scenario.origin))(np.array([degrees[::-1]]))[0]
    return _within_area(f"{degrees[0]:.5f}, {degrees[1]:.5f}", tuple(at_m.tolist()), scenario)


def _within_area(name: str, at_m: tuple[float, ...], scenario: Scenario) -> Look:
    if not scenario.area.contains(np.array(at_m)):
        raise InputError(f"{name} is outside the scenario's area; check the order and the signs")
    return Look.model_validate({"name": name, "at_m": at_m})


def height_of(words: str, elevation_m: float | None) -> Height:
    """Metres count from the ground and feet from the sea, unless agl or msl says otherwise."""
    if not (found := _HEIGHT.fullmatch(" ".join(words.lower().split()))):
        raise InputError(
            f"{words!r:.60} is not a height; give metres above the ground, as 80, or feet above "
            "sea level, as 2500 ft"
        )
    in_feet = found[2] not in (None, "m")
    metres = float(found[1].replace(",", "")) * (M_PER_FT if in_feet else 1)
    if found[3] == "agl" or not (in_feet or found[3]):
        return Height(metres=metres)
    if not found[2]:
        raise InputError(f"{words!r:.60} needs a unit; write ft or m")
    if elevation_m is None:
        raise InputError(
            "the ground's height above sea level is not known, which takes terrain or "
            "drone:=mavlink; give metres above the ground"
        )
    return Height(metres=metres, elevation_m=elevation_m)
