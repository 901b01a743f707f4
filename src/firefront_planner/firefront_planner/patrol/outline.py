"""The belief as the planners need it: few vertices, with their deviations and the view's reach."""

from dataclasses import dataclass

import numpy as np
import shapely

from firefront_core.belief import Belief, Particles
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.numerics.arrays import Bools, Floats, Ints, Points
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.segments import border_segments, to_nearest
from firefront_core.scenario import Scenario

MAX_VERTICES, MAX_REACH_M = 400, 500.0
OUT_MISSES = 2.0  # passes that find no edge, after which a stretch has gone out


@dataclass(frozen=True, eq=False)
class Outline:
    """The believed fronts, on vertices about half a view apart."""

    mesh: Mesh
    speed_mps: Floats
    std_m: Floats
    speed_std_mps: Floats
    unseen_s: Floats  # NaN if the filter does not say
    misses: Floats
    told: Bools  # it is the starting outline's, and has not been seen
    reach_m: Floats  # of the view, across the edge

    @classmethod
    def of(cls, belief: Belief, model: EdgeModel) -> "Outline":
        rings = [front.xy[:8].mean(axis=0) for front in belief.fronts]
        rough, view = Mesh.of(rings), _view(belief, model.scenario)
        most = MAX_VERTICES * max(model.scenario.options.drones / 3, 1)
        spacing = max(_reach(view, np.eye(2)).min() / 2, rough.sides.sum() / most)
        lengths = np.bincount(rough.labels, rough.sides)
        rows = [
            _sampled(front, np.unique(np.linspace(0, len(ring), count, False).astype(int)))
            for front, ring, count in zip(
                belief.fronts, rings, (lengths / spacing).astype(int).clip(6), strict=True
            )
        ]
        mesh = Mesh.of([each[:, :2] for each in rows])
        std_m, excess, excess_std, unseen_s, misses = np.concatenate(rows)[:, 2:].T
        model.fire.live_wind = belief.wind_mps
        spread = model.spread(mesh, belief.t, mesh.normals)
        speed, speed_std = spread.mean_speed(excess[:, None]), spread.unit * excess_std
        told, reach_m = unseen_s > belief.t - 1, _reach(view, mesh.normals)
        return cls(mesh, speed, std_m, speed_std, unseen_s, misses, told, reach_m)

    @property
    def burning_m(self) -> Floats:
        return self.mesh.sides * (self.misses < OUT_MISSES)

    @property
    def found(self) -> bool:
        """Until half of the burning edge has been seen, the fire may not be where it was told."""
        return bool(np.average(self.told, weights=self.burning_m + 1e-9) < 0.5)


def _sampled(front: Particles, rows: Ints) -> Floats:
    """A user's filter gives the places alone."""
    xy, nothing = front.xy[:128, rows], np.zeros(len(rows))
    mean, excess = xy.mean(axis=0), [nothing] if front.excess is None else front.excess[:, rows]
    return np.column_stack(
        [
            mean,
            np.sqrt(np.einsum("pia,pia->i", xy - mean, xy - mean) / len(xy)),
            np.mean(excess, axis=0),
            np.std(excess, axis=0),
            nothing + np.nan if front.unseen_s is None else front.unseen_s[rows],
            nothing if front.misses is None else front.misses[rows],
        ]
    )


def _view(belief: Belief, scenario: Scenario) -> Points | float:
    """The nearest point of each side of the last picture, from its middle; or a disc's radius."""
    if belief.view is None:
        return scenario.view_radius_m
    hull = shapely.MultiPoint(belief.view).convex_hull
    return to_nearest(border_segments(hull), shapely.get_coordinates(hull.centroid))


def _reach(view: Points | float, directions: Points) -> Floats:
    """How far the view extends along each direction, the shorter way."""
    if isinstance(view, float):
        return np.full(len(directions), min(view, MAX_REACH_M))
    per_m = np.abs(directions @ view.T) / (np.sum(view**2, axis=1) + 1e-9)
    return 1 / per_m.max(axis=1).clip(1 / MAX_REACH_M, 1)
