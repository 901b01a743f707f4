"""Why a run's map may not be the whole truth. "No fire" is a claim that needs evidence."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from firefront.views.globe import Globe
from firefront.views.hot_spots import Sightings
from firefront.views.summary import Run
from firefront_camera.gain import UNDECIDED
from firefront_core.errors import InputError
from firefront_core.files.notes import printable
from firefront_core.ground.cells import UNSEEN
from firefront_core.numerics.arrays import Floats, Points
from firefront_core.runs.folder import ESTIMATES, PLANNERS, SCANS, RunFolder
from firefront_core.runs.rows import ScanRow
from firefront_core.runs.writing import MARK, is_being_written
from firefront_estimator.checkpoint import last_tracker
from firefront_estimator.tracker import Tracker

LOST_SHARE, UNDECIDED_SHARE = 0.1, 0.02  # of the frames, and of the ground in them
LINK_M, MAX_HOT_SPOTS = 20.0, 50
SAMPLES = 40  # across the widest view
# Dropped frames have no rows, so `map` leaves their share in warnings.txt.
DROPPED = "dropped {count} of the frames: each {why} ({share:.1%})"
_DROPPED = re.compile(r"^dropped \d+ of the frames: each (.*) \(([\d.]+)%\)$", re.MULTILINE)


def alert_figures(run: Run, folder: RunFolder, tracker: Tracker | None) -> dict[str, Any]:
    """`alerts` and `hot_spots`. Without a `tracker`, the run's checkpoint stands in."""
    tracker, patches = tracker or _saved_tracker(run, folder), []
    if tracker and hasattr(tracker.filter, "unmapped_heat"):
        patches = hot_spots(*tracker.filter.unmapped_heat())
    burned = run.last.shape() if run.last else shapely.Polygon()
    found = Sightings(folder).hot_spots(math.inf if not run.last else run.last.t, burned, patches)
    spots = [{"x": s.x, "y": s.y, "area_m2": s.area_m2} for s in found if s.is_apart]
    alerts = (
        unfinished(folder)
        + _lost_frames(run, folder)
        + _undecided(run, folder)
        + _unmapped(run, spots)
    )
    alerts += folder.calibration()["alerts"]
    alerts += tracker.warnings() if tracker else []
    alerts += [line for line in folder.warnings() if line.startswith(PLANNERS)]
    return {"alerts": [sentence(each) for each in alerts], "hot_spots": spots[:MAX_HOT_SPOTS]}


def unfinished(folder: RunFolder) -> list[str]:
    if not (folder.path / MARK).exists():
        return []
    until = f"t = {folder.last_t(ESTIMATES):.0f} s"
    if is_being_written(folder.path):
        return [f"this run is still being written; its map so far ends at {until}"]
    return [f"this run was cut short, and its map ends at {until}; later fire may be missing"]


def with_unfinished(folder: RunFolder, alerts: list[str]) -> list[str]:
    """A summary may have been written before the run was cut short."""
    return list(dict.fromkeys([*map(sentence, unfinished(folder)), *alerts]))


def sentence(text: str) -> str:
    return printable(f"{text[:1].upper()}{text[1:].rstrip('.')}.")


def hot_spots(places: Points, areas_m2: Floats) -> list[dict[str, float]]:
    """Clusters of hot cells, largest first."""
    if not len(places):
        return []
    # In blocks, since the cells of a whole burn would make millions of pairs.
    blocks, block = np.unique(places // (LINK_M / 4), axis=0, return_inverse=True)
    pairs = KDTree(blocks).query_pairs(4, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), (len(blocks),) * 2)
    spot = connected_components(links, directed=False)[1][block.ravel()]
    xs, ys = (np.bincount(spot, each) / np.bincount(spot) for each in places.T)
    # Ground that was seen in cells of two sizes is given twice.
    areas = np.max([np.bincount(spot, areas_m2 == a) * a for a in np.unique(areas_m2)], axis=0)
    rows = np.c_[xs, ys, areas][np.argsort(-areas, kind="stable")].round(1).tolist()
    return [{"x": x, "y": y, "area_m2": area} for x, y, area in rows]


def _saved_tracker(run: Run, folder: RunFolder) -> Tracker | None:
    """Without a checkpoint the whole filter would have to run again."""
    if not (run.scenario.follows_edge and folder.checkpoint_path.exists()):
        return None
    try:
        return last_tracker(run.scenario, folder)
    except InputError:  # such as a user's filter that is not installed here
        return None


def _lost_frames(run: Run, folder: RunFolder) -> list[str]:
    dropped = _DROPPED.findall("\n".join(folder.warnings()))
    shares: dict[str, float] = {why: float(percent) / 100 for why, percent in dropped}
    rest = max(1 - sum(shares.values()), 0)
    shares |= {why: rest * n / run.scans.total() for why, n in run.scans.items() if why}
    if (lost := min(sum(shares.values()), 1)) <= LOST_SHARE + 1e-9:
        return []
    why = Counter(shares).most_common(1)[0][0]
    return [
        f"{lost:.0%} of the frames could not be used, so fire may be missing from the map. "
        f"The commonest cause is a frame that {why}"
    ]


def _undecided(run: Run, folder: RunFolder) -> list[str]:
    """Each place of a lattice counts once, as the last picture of it left it."""
    pictures = [
        (scan.footprint, row.ground)
        for row in folder.rows(SCANS, ScanRow)
        if row.ground and (scan := row.scan()).ground and scan.ground.percent is not None
    ]
    if not pictures:
        return []
    step_m = max(np.ptp(view.outline(), axis=0).max() for view, _ in pictures) / SAMPLES
    last: dict[complex, bool] = {}
    for view, packed in pictures:
        ground, outline = packed.ground(), view.outline() / step_m
        axes = map(np.arange, np.floor(outline.min(axis=0)), outline.max(axis=0))
        places = step_m * np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        places = places[view.contains(places) & ground.covers(places)]
        undecided = (ground.cells == UNSEEN) & (ground.percent == UNDECIDED)
        keys = (places @ [1, 1j]).tolist()
        last.update(zip(keys, undecided[ground.index(places)].tolist(), strict=True))
    left = np.array([place for place, undecided in last.items() if undecided], complex)
    burned = run.last.shape() if run.last else shapely.Polygon()
    share = np.sum(~shapely.contains_xy(burned, left.real, left.imag)) / max(len(last), 1)
    ground_left = f"{share:.1%} of the ground in the pictures"
    if burned.is_empty:
        return [
            "No fire is mapped, but the pictures had no temperatures, so one may have been missed. "
            f"{ground_left} is undecided: warm, and not shown to be fire"
        ]
    return [
        f"{ground_left} is undecided and outside the map: it stands out as warm, "
        "and without temperatures it may be fire"
    ] * bool(share > UNDECIDED_SHARE)


def _unmapped(run: Run, spots: list[dict[str, float]]) -> list[str]:
    if not spots:
        return []
    x, y, largest_m2 = spots[0].values()
    where = f"x {x:.0f} m, y {y:.0f} m"
    if origin := run.scenario.origin:
        latitude, longitude = Globe(origin).point([x, y])
        where = f"{latitude:.5f}, {longitude:.5f} ({where})"
    what = f"a hot spot of {max(largest_m2, 1):,.0f} m²"
    if len(spots) > 1:
        total_m2 = sum(spot["area_m2"] for spot in spots)
        what = f"{len(spots)} hot spots, {max(total_m2, 1):,.0f} m² in all. "
        what += f"The largest, of {max(largest_m2, 1):,.0f} m², is"
    return [f"Heat was seen that is not mapped as fire: {what} at {where}"]
