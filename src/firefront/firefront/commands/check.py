"""`firefront check`: what was read from each file of a scenario, and what was assumed."""

import math
import textwrap
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from firefront.views.page import page
from firefront.views.scene import scene
from firefront_core.errors import InputError
from firefront_core.files.notes import Note, gathered, printable
from firefront_core.files.textfile import write_atomically
from firefront_core.fire.growth import FireModel
from firefront_core.ground.projection import WGS84, Projector, map_crs
from firefront_core.incident.weather import wind_in_words
from firefront_core.numerics.outlines import shape_of
from firefront_core.scenario import Scenario
from firefront_core.scenario_file import load_scenario

ACRE_M2 = 4046.86
_OURS = '"checked":true'


def check(path: Path, map_path: Path | None) -> None:
    if map_path and (map_path.suffix.lower() != ".html" or not map_path.parent.is_dir()):
        raise InputError(f"{map_path}: name it .html, in a folder that exists")
    if map_path and map_path.exists() and _OURS.encode() not in map_path.read_bytes():
        raise InputError(f"{map_path}: exists and is not an earlier check; choose another name")
    with gathered(quietly=True) as notes:
        try:
            scenario = load_scenario(path)
        finally:  # what was read before a refusal may explain it
            _print(notes)
    print("The mission")
    for line in _summary(scenario):
        print(_wrapped(line))
    count = len(scenario.warnings)
    print(f"{count or 'No'} warning{'s' * (count != 1)}.")
    if map_path:
        state = {"count": 0, "finished": True, "checked": True, "files": [], "figures": {}}
        data = {"scene": scene(scenario, path.name), "frames": [], "files": {}}
        told = {"warnings": scenario.warnings, "summary": list(_summary(scenario))}
        write_atomically(map_path, page(data | {"state": state | told}))
        print(f"Wrote {map_path}")


def _print(notes: list[Note]) -> None:
    for path in dict.fromkeys(each.path for each in notes):
        print(printable(str(path)))
        for each in sorted(notes, key=lambda each: each.is_warning):
            if each.path == path:
                print(_wrapped("warning: " * each.is_warning + each.text))


def _wrapped(text: str) -> str:
    return "  " + textwrap.shorten(printable(text), 1000)


def _summary(scenario: Scenario) -> Iterator[str]:
    fire, start = scenario.fire, scenario.start_time
    if start:
        hours = (datetime.now(timezone.utc) - start).total_seconds() / 3600
        age = f"{abs(hours) / 24:.0f} days" if abs(hours) > 48 else f"{abs(hours):.1f} hours"
        yield f"It starts at {start:%Y-%m-%d %H:%M %Z}, {age} {'ago' if hours > 0 else 'from now'}."
    else:
        yield "It has no start time with a zone, so the fire's age is unknown."
    yield f"The area is {scenario.area.size_m[0]:.0f} by {scenario.area.size_m[1]:.0f} m."
    if not fire.known:
        yield "There is no starting fire."
        return
    shape = shape_of(fire.rings()) - shape_of(map(np.array, fire.islands_m))
    where = ""
    if scenario.origin:
        lon, lat = Projector(map_crs(scenario.origin), WGS84)(np.array(shape.centroid.coords))[0]
        where = f", about {lat:.4f}, {lon:.4f}"
    yield (
        f"The fire is {shape.area / 1e4:.1f} ha ({shape.area / ACRE_M2:.0f} acres){where}. "
        f"Fronts: {len(fire.rings())}; islands: {len(fire.islands_m)}."
    )
    east, north, head = FireModel(scenario).conditions(fire.rings()[0], 0.0)
    words = wind_in_words(math.degrees(math.atan2(-east, -north)), math.hypot(east, north))
    yield f"The wind at the start is {words if scenario.wind else 'not given'}."
    assumed = scenario.spread_mps == Scenario.model_fields["spread_mps"].default
    why = ", by the fuel at its edge" if scenario.fuel else ", the default" * assumed
    yield f"The head runs at {head:.2g} m/s ({60 * head:.1f} m/min){why}."
