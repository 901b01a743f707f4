"""Speed from one picture: ground flames for about as long everywhere, so a fast edge is deep.

How long, and how well that holds, is learned where an earlier pass shows how far the edge has come.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firefront_core.fire.edge import Edge
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.ground.cells import BURNED, FLAMING, GLOW_M, UNSEEN
from firefront_core.numerics.arrays import Bools, Floats, Points
from firefront_estimator.edge.facts import PASS_S, POSE_M
from firefront_estimator.edge.grids import near
from firefront_estimator.edge.look import Look
from firefront_estimator.edge.strips import OFFSETS, STEPS

FLAMING_S, FLAMING_DOUBT = 45.0, 0.4  # at first, and its log's; two savanna burns gave 33 and 95 s
FIRST_WORTH_M, REMEMBERED_M = 300.0, 5000.0  # of edge: what that counts for, and what is averaged
RIM_M = 2.5  # an edge that stands still smoulders this deep
SPEEDING_UP = 1.5  # since the last pass, at most
ALIKE_M = 15.0  # speeds are averaged so far along the edge


class Flames(NamedTuple):
    """Behind each of some vertices."""

    depth_m: Floats  # beyond the rim's
    cut_off: Bools  # by the view or by smoke
    has_trail: Bools  # without one, they may be running either way, so half counts
    come_m: Floats  # from ground that burned on an earlier pass
    since_s: Floats  # that pass; NaN if there was none


class Pace:
    def __init__(self) -> None:
        log_s = math.log(FLAMING_S)
        self.moments = FIRST_WORTH_M * np.array([1, log_s, log_s**2 + FLAMING_DOUBT**2])

    def read(self, edge: Edge, before: Edge, look: Look, model: EdgeModel) -> Edge:
        """The edge with the speeds of its stretches in view drawn toward what their flames show."""
        out = _gone_out(edge, look)
        edge = replace(edge.sighted(out), carry_s=np.where(out, 0, edge.carry_s))
        seen = np.flatnonzero(edge.unseen_s == 0)
        if not (look.has_heat and len(seen)):
            return edge
        spread = model.spread(edge.mesh, look.t)
        flames = _flames(look, edge.points[seen], spread.normals[seen])
        fresh_m = edge.mesh.sides[seen] * look.fresh[look.ground.index(edge.points[seen])]
        flaming_s, doubt = self._learned(flames, fresh_m, look.slack_m)
        most = SPEEDING_UP * (flames.come_m + look.slack_m) / flames.since_s
        shown = np.fmin(
            flames.depth_m / flaming_s * np.where(flames.has_trail | (most > 0), 1, 0.5), most
        )
        speeds = spread.speeds(edge.excess)
        known = ~flames.cut_off | (shown == most) | (shown > speeds[seen].mean(axis=1))
        sums = np.zeros((len(edge), 2))
        sums[seen] = np.c_[shown * known, known]
        total, weight = edge.mesh.smoothed(sums, max(ALIKE_M, 4 * look.slack_m)).T
        rows = np.flatnonzero(weight > 1e-6)
        speeds[rows] = _drawn_toward(
            speeds[rows],
            total[rows] / weight[rows],
            weight[rows],
            doubt,
            max(RIM_M, look.ground.cell_m) / flaming_s,
        )

        # A cooled edge is not carried forward. A flaming one is: of an unknown fire, for one lap.
        waits_s = before.unseen_s[before.carry_s > 0]
        lap_s = max(look.ground.memory_s, 2.5 * np.median(waits_s) if len(waits_s) else 0)
        lap_s = np.inf if model.scenario.fire.known else lap_s
        carry_s, ran = edge.carry_s.copy(), edge.ran.copy()
        carry_s[seen] = np.maximum(carry_s[seen], np.where(shown > 0, lap_s, 0))
        ran[seen] = np.maximum(ran[seen], shown * flaming_s > 2 * RIM_M)
        return replace(edge, excess=spread.excess(speeds), carry_s=carry_s, ran=ran)

    def _learned(self, flames: Flames, lengths_m: Floats, slack_m: float) -> tuple[float, float]:
        """How long ground flames, and the deviation of its log."""
        use = ~flames.cut_off & (
            np.minimum(flames.depth_m, flames.come_m / 2) > max(slack_m, RIM_M)
        )
        use &= np.isfinite(flames.since_s)
        log_s = np.log(flames.depth_m[use] * flames.since_s[use] / flames.come_m[use])
        new = log_s ** np.arange(3)[:, None] @ lengths_m[use]
        self.moments = self.moments * math.exp(-new[0] / REMEMBERED_M) + new
        _, mean, square = self.moments / self.moments[0]
        return math.exp(mean), math.sqrt(max(square - mean**2, (FLAMING_DOUBT / 2) ** 2))


def _drawn_toward(
    speeds: Floats, read: Floats, weight: Floats, doubt: float, least: float
) -> Floats:
    """A Kalman step that leaves the particles no surer than the reading, which the next repeats."""
    mean, variance = speeds.mean(axis=1), speeds.var(axis=1) + 1e-12
    noise = doubt**2 * read * mean.clip(0) + least**2
    changed = np.maximum(variance, (read - mean) ** 2 / 4 - noise)  # if far from the reading
    gain = weight.clip(0, 1) * changed / (changed + noise)
    shrink = np.sqrt(np.maximum(1 - gain, noise / variance).clip(0, 1))
    return (mean + gain * (read - mean))[:, None] + shrink[:, None] * (speeds - mean[:, None])


def _gone_out(edge: Edge, look: Look) -> Bools:
    """Which vertices lie between burned and unburned ground, with no heat near."""
    ground, reach_m = look.ground, look.slack_m + look.ground.cell_m
    between = near(look.clear, reach_m, ground) & near(look.burned, reach_m, ground)
    between &= ~near(ground.cells >= BURNED, POSE_M, ground)
    return between[ground.index(edge.points)] & ground.covers(edge.points)


def _flames(look: Look, points: Points, normals: Points) -> Flames:
    ground, each, inward = look.ground, np.arange(len(points)), look.slack_m + 1 > OFFSETS
    depths, steps = -OFFSETS[inward][::-1], STEPS[inward][::-1]
    places = points[:, None] - depths[:, None] * normals[:, None]
    index, covered = ground.index(places), ground.covers(places)
    cells = ground.cells[index] * covered
    flaming = cells == FLAMING
    over = ~flaming & (np.maximum.accumulate(flaming, 1) | (depths > look.slack_m + ground.cell_m))
    over[:, -1] = True
    end = over.argmax(axis=1)
    depth_m = ((flaming * steps).cumsum(axis=1)[each, end] - RIM_M / 2).clip(0)
    cut_off = (cells[each, end] == UNSEEN) & (depth_m > RIM_M)
    behind = depths - depths[end, None]
    bare = (look.cold[index] & (behind >= 0) & (behind < GLOW_M + ground.cell_m)).any(axis=1)
    age_s = look.age_s[index] * (look.burned[index] & covered)
    earlier = (age_s > PASS_S).argmax(axis=1)
    come_m = (depths[earlier] - depths[(cells >= BURNED).argmax(axis=1)]).clip(0)
    since_s = np.where(age_s[each, earlier] > PASS_S, age_s[each, earlier], np.nan)
    return Flames(depth_m, cut_off, ~(bare | cut_off), come_m, since_s)
