"""What the page draws of each moment of a run."""

import math
from typing import Any

import numpy as np
import shapely

from firefront.views.globe import Globe
from firefront.views.journal import Journal
from firefront.views.shapes import heat_rings, uncertainty_rings
from firefront_core.belief import Estimate, Front
from firefront_core.ground.cells import BURNED, FLAMING
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.geometry import signed_area
from firefront_core.runs.folder import AIRSPACE, ESTIMATES, FLIGHT, SCANS, TRUTH, RunFolder
from firefront_core.runs.rows import FrontsRow, ScanRow
from firefront_core.scenario import Scenario

TRACK_S, TRACK_POINTS = 600.0, 200
ARROWS, SLOWEST_MPS = 16, 0.01
LOOK_BACK_S, LOOK_BACK_SCANS, RUN_OVER_STEPS = 1800.0, 300, 3
MOST_POINTS = 200


class Frames:
    def __init__(self, folder: RunFolder, scenario: Scenario) -> None:
        self._scenario, self._globe = scenario, Globe(scenario.origin)
        names = ESTIMATES, TRUTH, SCANS, FLIGHT, AIRSPACE
        self._journals = [Journal(folder.path / name) for name in names]
        self._estimates, self._truths, self._scans, self._flight, self._airspace = self._journals

    def refresh(self) -> list[float]:
        """Returns the time of each frame."""
        for journal in self._journals:
            journal.refresh()
        return [entry.t for entry in self._estimates.entries]

    def estimate(self, number: int) -> Estimate:
        return _estimate(self._estimates.rows([self._estimates.entries[number]])[0])

    def frame(self, number: int, most_vertices: int = 3000) -> dict[str, Any]:
        estimate, globe = self.estimate(number), self._globe
        t, rings = estimate.t, estimate.fronts + estimate.islands
        stride = sum(len(ring.points) for ring in rings) // most_vertices + 1

        def thinned(values: np.ndarray) -> np.ndarray:
            return values[:: min(stride, max(len(values) // 12, 1))]

        truth = [_estimate(row) for row in self._truths.rows(self._truths.between(t - 1e-6, t))]
        return {
            "t": t,
            "area_ha": round(sum(map(signed_area, estimate.rings())) / 1e4, 1),
            "edge": globe.lines(map(thinned, estimate.rings())),
            "unseen_s": [thinned(each).round().tolist() for each in self._unseen_s(t, rings)],
            "band": globe.lines(map(thinned, uncertainty_rings(self._scenario, estimate))),
            "runs": self._runs(number, estimate),
            "spots": [globe.point(front.points.mean(axis=0)) for front in estimate.fronts[1:]],
            "truth": globe.lines(thinned(ring) for each in truth for ring in each.rings()),
            "drones": self.drones(t),
            "fences": self.fences(t),
        }

    def fences(self, t: float = math.inf) -> dict[str, Any] | None:
        """None while the scenario's are in force."""
        for row in self._airspace.rows(self._airspace.between(-1, t)[-1:]):
            rings = {"geofence": filter(None, [row.get("geofence_m")]), "no_fly": row["no_fly_m"]}
            return {name: self._globe.lines(each) for name, each in rings.items()}
        return None

    def drones(self, t: float = math.inf) -> list[dict[str, Any]]:
        """Each as last recorded by `t`, with its track and its last picture."""
        globe, last = self._globe, self._flight.last_of_each(t)
        t = max([entry.t for entry in last], default=0.0) if math.isinf(t) else t
        recent, drones = self._flight.between(t - TRACK_S, t), []
        scans = {each.drone: each for each in self._scans.between(t - self._scenario.step_s, t)}
        for entry, row in zip(last, self._flight.rows(last), strict=True):
            own = [each for each in recent if each.drone == entry.drone]
            track = self._flight.rows(own[:: -(len(own) // TRACK_POINTS + 1)])
            drone = {key: row.get(key) for key in ("z", "state", "reason", "left_s")}
            drone |= {"number": entry.drone, "silent_s": round(t - entry.t)}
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

    def _runs(self, number: int, estimate: Estimate) -> list[list[float]]:
        """Latitude, longitude, bearing and speed, at the fastest place of each stretch."""
        if not estimate.fronts:
            return []
        points = np.concatenate([front.points for front in estimate.fronts])
        normals = np.concatenate([_steady_normals(front) for front in estimate.fronts])
        if all(front.speed_mps is not None for front in estimate.fronts):
            speeds = np.concatenate([np.asarray(front.speed_mps) for front in estimate.fronts])
        else:
            before = self.estimate(max(number - RUN_OVER_STEPS, 0))
            gained = np.nan_to_num(shapely.distance(shapely.points(points), before.shape()))
            speeds = gained / max(estimate.t - before.t, 1e-9)
        parts = np.array_split(np.arange(len(points)), min(ARROWS, len(points)))
        fastest = [part[speeds[part].argmax()] for part in parts]
        return [
            [
                *self._globe.point(points[k]),
                round(math.degrees(math.atan2(*normals[k]))),
                round(speeds[k], 3),
            ]
            for k in fastest
            if speeds[k] > max(SLOWEST_MPS, speeds.max() / 4)
        ]


def _steady_normals(front: Front) -> Floats:
    """Across a chord long enough that no kink turns them."""
    reach = max(len(front.points) // 30, 1)
    return (np.roll(front.points, -reach, 0) - np.roll(front.points, reach, 0))[:, ::-1] * [1, -1]


def _estimate(row: dict[str, Any]) -> Estimate:
    return FrontsRow.model_validate(row).estimate()
