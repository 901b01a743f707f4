"""What the page draws of each moment of a run."""

import math
from typing import Any

import numpy as np

from firefront.views.cover import mosaic
from firefront.views.globe import Globe
from firefront.views.history import History
from firefront.views.scene import picture
from firefront.views.shapes import heat_rings, uncertainty_rings
from firefront.views.summary import labelled, step_figures
from firefront_core.belief import Front
from firefront_core.ground.cells import BURNED, FLAMING
from firefront_core.numerics.arrays import Floats
from firefront_core.runs.rows import ScanRow

TRACK_S, TRACK_POINTS = 600.0, 200
LOOK_BACK_S, LOOK_BACK_SCANS = 1800.0, 300
MOST_POINTS, MOST_HOT_SPOTS = 200, 100


class Frames:
    def __init__(self, history: History) -> None:
        self._history, self._scenario = history, history.scenario
        self._scans, self._flight, self._airspace = history.scans, history.flight, history.airspace
        self._globe = Globe(history.scenario.origin)

    def frame(self, number: int, most_vertices: int = 3000) -> dict[str, Any]:
        history, globe = self._history, self._globe
        estimate = history.estimate(number)
        t, rings = estimate.t, estimate.fronts + estimate.islands
        stride = sum(len(ring.points) for ring in rings) // most_vertices + 1

        def thinned(values: np.ndarray) -> np.ndarray:
            return values[:: min(stride, max(len(values) // 12, 1))]

        truth, hot_spots = history.truth(t), history.hot_spots(number, estimate)
        figures = {"steps": number + 1} | step_figures(self._scenario, estimate, truth)
        return {
            "t": t,
            "area_ha": round(figures["burned_ha"], 3),
            "band_m": round(1.96 * figures["spread_m"], 1),
            "edge": globe.lines(map(thinned, estimate.rings())),
            "unseen_s": [thinned(each).round().tolist() for each in self._unseen_s(t, rings)],
            "band": globe.lines(map(thinned, uncertainty_rings(self._scenario, estimate))),
            "runs": [[*globe.point(at), *rest] for at, *rest in history.runs(number, estimate)],
            "hot_spots": [
                vars(each) | {"at": globe.point([each.x, each.y]), "apart": each.is_apart}
                for each in hot_spots[:MOST_HOT_SPOTS]
            ],
            "hot_spot_count": len(hot_spots),
            "figures": labelled(figures),
            "spots": [globe.point(front.points.mean(axis=0)) for front in estimate.fronts[1:]],
            "truth": globe.lines(map(thinned, truth.rings() if truth else [])),
            "drones": self.drones(t),
            "fences": self.fences(t),
        }

    def mosaic(self, number: int) -> list[Any] | None:
        if not (laid := mosaic(self._history.tiles, self._history.estimates.entries[number].t)):
            return None
        levels, size = laid.cells[::-1], laid.cell_m * np.array(laid.cells.shape[::-1])
        pixels = np.dstack([levels, levels, levels, 255 * (levels > 0)]).astype(np.uint8)
        return picture(pixels, laid.corner, laid.corner + size, self._globe, "webp")

    def fences(self, t: float = math.inf) -> dict[str, Any] | None:
        """None while the scenario's are in force."""
        for row in self._airspace.rows(self._airspace.between(-1, t)[-1:]):
            rings = {"geofence": filter(None, [row.get("geofence_m")]), "no_fly": row["no_fly_m"]}
            return {name: self._globe.lines(each) for name, each in rings.items()}
        return None

    def drones(self, t: float = math.inf, unheard_s: float = 0) -> list[dict[str, Any]]:
        """Each as last recorded by `t`, with its track and its last picture."""
        globe, last = self._globe, self._flight.last_of_each(t)
        t = max([entry.t for entry in last], default=0.0) if math.isinf(t) else t
        recent, drones = self._flight.between(t - TRACK_S, t), []
        scans = {each.drone: each for each in self._scans.between(t - self._scenario.step_s, t)}
        for entry, row in zip(last, self._flight.rows(last), strict=True):
            own = [each for each in recent if each.drone == entry.drone]
            track = self._flight.rows(own[:: -(len(own) // TRACK_POINTS + 1)])
            drone = {key: row.get(key) for key in ("z", "state", "reason", "left_s")}
            drone |= {"number": entry.drone, "silent_s": round(t - entry.t + unheard_s)}
            drone["at"] = globe.point(row["position"])
            drone["track"] = globe.line([each["position"] for each in track])
            seen = self._scans.rows([scans[entry.drone]] if entry.drone in scans else [])
            drones.append(drone | (self._view(seen[0]) if seen else {}))
        return drones

    def _view(self, row: dict[str, Any]) -> dict[str, Any]:
        scan, globe = ScanRow.model_validate(row).scan(), self._globe
        return {
            "view": globe.lines(
                [] if self._scenario.camera.sees_all else [scan.footprint.outline()]
            ),
            "embers": globe.lines(heat_rings(scan, BURNED)),
            "flames": globe.lines(heat_rings(scan, FLAMING)),
            "points": globe.line(scan.points[:: len(scan.points) // MOST_POINTS + 1]),
        }

    def _unseen_s(self, t: float, rings: list[Front]) -> list[Floats]:
        """-1 for never. Where the filter does not say, what was in view counts as seen."""
        if all(ring.unseen_s is not None for ring in rings):
            ages = (np.asarray(ring.unseen_s) for ring in rings)
            return [np.where(each > t - 1, -1, each) for each in ages]
        entries = self._scans.between(t - LOOK_BACK_S, t)[-LOOK_BACK_SCANS:]
        earlier = len(entries) < len(self._scans.between(-1, t))
        ages_s = [np.full(len(ring.points), LOOK_BACK_S if earlier else -1.0) for ring in rings]
        for row in self._scans.rows(entries):
            if not row.get("unreadable"):
                view = ScanRow(t=0, footprint=row["footprint"], points=[]).scan().footprint
                for ring, age_s in zip(rings, ages_s, strict=True):
                    age_s[view.contains(ring.points)] = t - row["t"]
        return ages_s
