"""Places to fly over, and how the squared error of the map grows at each until it is seen."""

from dataclasses import dataclass, fields

import numpy as np
import shapely

from firefront_core.belief import Belief, Particles
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.spread_rates import OWN_WANDER, TIP_M, bulge_m, usual_speed
from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.segments import border_segments, to_nearest
from firefront_core.scenario import Scenario
from firefront_planner.patrol.tracks import Tracks

MAX_SITES, MAX_REACH_M = 400, 500.0
OFF_CENTRE = 0.4  # of the view: how far a route may stray from a sure edge, to cut its bends
OUTSIDE = 0.15  # of the view: an edge that has outrun its estimate is the worse surprise
SIDESTEPS = 1.5 * np.arange(-3, 4)  # in views, outward: where else a lost edge is looked for
INWARD_ODDS = 2.0  # had the ground below been burned, the estimate would have moved out itself
FLANK_WANDER = 0.3  # of the usual speed: more than the filter's, so that no flank is left too long
LEAST_LAP_S = 300.0  # round a smaller fire, a stretch is still not overdue any sooner
ROUNDS = 25  # of pulling the route tight


@dataclass(frozen=True, eq=False)
class Sites:
    """Unless it is seen, a site costs `weight * (std_m + growth_mps * t)**2` at time t."""

    aims: Points
    weights: Floats
    std_m: Floats
    growth_mps: Floats

    def between(self, first: int, last: int) -> "Sites":
        return self[np.arange(first, last + 1)]

    def __getitem__(self, rows: Ints) -> "Sites":
        return Sites(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Outline:
    """The believed fronts, on vertices about half a view apart."""

    mesh: Mesh
    speed_mps: Floats
    std_m: Floats
    unrest: Floats
    unseen_s: Floats
    misses: Floats
    carried_m: Floats  # since it was last seen; infinite if it never was
    reach_m: Floats  # of the view, across the edge

    @classmethod
    def of(cls, belief: Belief, model: EdgeModel) -> "Outline":
        rings = [front.xy[:8].mean(axis=0) for front in belief.fronts]
        rough, view = Mesh.of(rings), _view(belief, model.scenario)
        most = MAX_SITES * max(model.scenario.options.drones / 3, 1)
        spacing = max(_reach(view, np.eye(2)).min() / 2, rough.sides.sum() / most)
        lengths = np.bincount(rough.labels, rough.sides)
        rows = [
            _sampled(front, np.unique(np.linspace(0, len(ring), count, False).astype(int)))
            for front, ring, count in zip(
                belief.fronts, rings, (lengths / spacing).astype(int).clip(6), strict=True
            )
        ]
        mesh = Mesh.of([each[:, :2] for each in rows])
        std_m, excess, unrest, unseen_s, misses = np.concatenate(rows)[:, 2:].T
        model.fire.live_wind = belief.wind_mps
        speed = model.spread(mesh, belief.t, mesh.normals).mean_speed(excess[:, None])
        carried_m = np.where(unseen_s > belief.t - 1, np.inf, speed * unseen_s)
        reach_m = _reach(view, mesh.normals)
        return cls(mesh, speed, std_m, unrest, unseen_s, misses, carried_m, reach_m)

    def sites(self, tracks: Tracks, noise_m: float, speed_mps: float) -> Sites:
        growth = np.hypot(OWN_WANDER * self.speed_mps, FLANK_WANDER * usual_speed(self.speed_mps))
        out_m = bulge_m(self.mesh, self.mesh.normals)
        growth *= np.sqrt(self.unrest) * (1 + np.tanh(out_m.clip(0) / TIP_M) ** 2)
        std_m = np.sqrt((self.std_m**2 - noise_m**2).clip(0))
        std_m = np.maximum(std_m, growth * self.unseen_s / 2)
        told = np.isinf(self.carried_m)  # where one such stretch is missing, all may be
        std_m[told] = std_m[told].max(initial=0)
        # Any stretch may wake, so one left for over a lap soon outbids all others.
        lap_s = max(self.mesh.sides.sum() / speed_mps, LEAST_LAP_S)
        left_s = np.minimum(
            self.unseen_s, tracks.since_s(self.mesh.points, self.reach_m.min(), 3 * lap_s)
        )
        std_m = np.maximum(std_m, self.reach_m * (left_s / lap_s - 1))
        sidestep_m, chance = self._search(tracks)
        outside_m = np.minimum(OUTSIDE * self.reach_m + self.std_m / 2, self.reach_m / 2)
        across_m = self.mesh.smoothed(sidestep_m + outside_m, self.reach_m.mean())
        aims = self.mesh.points + across_m[:, None] * self.mesh.normals
        slack_m = (OFF_CENTRE * self.reach_m - self.std_m).clip(0.01)
        return Sites(self._tight(aims, slack_m), self.mesh.sides, std_m * np.sqrt(chance), growth)

    def _search(self, tracks: Tracks) -> tuple[Floats, Floats]:
        """The offset at which each vertex is likeliest to be found, and that chance at its best 1.

        Ground that was flown over since it was last seen has been ruled out, but for smoke.
        """
        offsets = SIDESTEPS * self.reach_m[:, None]
        scale_m = self.misses.clip(0, 1) * self.std_m + self.misses * self.reach_m + 1e-3
        odds = (1 + (offsets / scale_m[:, None]) ** 2 / 3) ** -2
        odds /= np.where(SIDESTEPS > 0, INWARD_ODDS, 1)
        # Fire does not unburn, so an edge is no farther in than it has been carried unseen.
        odds *= offsets > -(self.carried_m + self.reach_m / 2)[:, None]
        places = self.mesh.points[:, None] + offsets[..., None] * self.mesh.normals[:, None]
        odds *= tracks.worth_a_look(places, 0.8 * self.reach_m.min())
        best = odds.argmax(axis=1)
        each = np.arange(len(best))
        return offsets[each, best], odds[each, best]

    def _tight(self, aims: Points, slack_m: Floats) -> Points:
        """Nearly the shortest rings that stay within `slack_m` of the aims."""
        after, centres = self.mesh.following, aims @ [1, 1j]
        before, band = np.argsort(after), centres
        for _ in range(ROUNDS):
            pull = (band + band[before] + band[after]) / 3 - centres
            band = centres + pull * (slack_m / np.maximum(np.abs(pull), slack_m))
        return np.column_stack([band.real, band.imag])


def _sampled(front: Particles, rows: Ints) -> Floats:
    """A user's filter gives the places alone."""
    xy, nothing = front.xy[:128, rows], np.zeros(len(rows))
    mean = xy.mean(axis=0)
    return np.column_stack(
        [
            mean,
            np.sqrt(np.einsum("pia,pia->i", xy - mean, xy - mean) / len(xy)),
            nothing if front.excess is None else front.excess[:, rows].mean(axis=0),
            nothing + 1 if front.unrest is None else front.unrest[rows],
            *(nothing if each is None else each[rows] for each in (front.unseen_s, front.misses)),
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
