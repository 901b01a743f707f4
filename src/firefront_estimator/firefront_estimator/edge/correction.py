"""One pass of a look over the edge: from likelihoods to a moved mesh."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from firefront_core.fire.edge import Edge
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.spread_rates import LOCAL_M, usual_speed
from firefront_core.numerics.arrays import Bools, Floats
from firefront_estimator.edge.assimilation import BEHIND_M, Prior, assimilate
from firefront_estimator.edge.look import Look
from firefront_estimator.edge.marks import Marks
from firefront_estimator.edge.strips import Strips, likelihood

COARSE_M, COARSE_POINTS = 40.0, 4.0  # the least in a strip that decides where the edge is
# How far off any edge may be, and the weight of places behind its last sighting.
SURPRISE_M, TRUST_BEHIND = 15.0, 0.02
TOLD_SURPRISE_M, TOLD_TRUST_BEHIND = 60.0, 0.1  # the same for an outline that was never seen
WIDEST = 0.3  # of the view: silence widens a band no more, so that one look can still settle it
FASTEST = 1.5  # an unseen stretch may have outrun its own speed by so many times the usual one
# Of the camera's noise, by heat and by points: errors that frames share do not average away.
SHARED_BY_HEAT, SHARED_BY_POINTS = 0.6, 0.4
GLIMPSE = 0.2  # a look at less of its chances than this may narrow a band without finding it
SHAPE_DOUBT = 0.3  # of the doubt about a wide strip's place, which is left as to its shape
USUAL_SURPRISE, MOST_SURPRISE = 0.7, 9.0  # squared deviations; under 1, as the tails are heavy
UNREST_RANGE, UNREST_RATE = (0.5, 4.0), 0.05  # its bounds, and how much one look changes it
POINTS_TEST = 2.5  # times as much from points alone, which show no speed to go by


def corrected(
    edge: Edge,
    look: Look,
    marks: Marks,
    model: EdgeModel,
    rng: np.random.Generator,
    *,
    coarse: bool,
) -> Edge:
    if not len(edge):
        return edge
    camera, spacing = model.scenario.camera, edge.mesh.spacing
    between_marks = look.ground.cell_m if look.has_heat else 100 / camera.points_per_100m
    width = max(spacing, 1.5 * look.slack_m, 1.5 * between_marks)
    if coarse:
        width = max(COARSE_M, COARSE_POINTS * between_marks, 3 * spacing)
    strips = Strips.along(edge.mesh, width, rng)
    chosen, like = likelihood(edge, strips, look, marks, camera, coarse=coarse)
    if not len(chosen):
        return edge
    prior, findings = _prior(edge, look, model), np.zeros((3, len(strips.middles)))
    middles, widths = strips.middles[chosen], strips.widths[chosen]
    findings[:, chosen] = assimilate(prior, middles, widths, like, coarse, rng)
    shown, missed, surprise = findings[:, strips.of_vertex]

    found = shown > 0.5
    rough = np.minimum(edge.doubt_m * np.sqrt(1 + surprise), 2 / 3 * width)
    rough *= SHAPE_DOUBT * (found & coarse)
    # A stretch that is not where it should be gets a wider band.
    most = np.maximum(edge.doubt_m, prior.widest_m)
    lost = np.minimum(edge.doubt_m * (1 + missed), most) * (missed > GLIMPSE)
    # Silence may mean that the edge is farther on, but not over ground that shows no burning.
    room_m = prior.farthest_m * (look.burned.any() or not look.has_heat)
    room_m[np.isfinite(edge.carry_s)] = np.inf  # of a fire not told of, it may have long cooled
    edge = _moved(replace(edge, offsets=prior.offsets, excess=prior.excess), found, room_m)
    if not coarse:  # kinks smaller than the noise are the noise's
        smooth = edge.mesh.smoothed(edge.points, look.noise_m)
        edge = edge.at(np.where(found[:, None], (edge.points + smooth) / 2, edge.points))
    shared_m = camera.noise_std_m * (SHARED_BY_HEAT if look.has_heat else SHARED_BY_POINTS)
    shared_m = math.hypot(shared_m, look.placement_m)
    edge = doubted(edge, np.hypot(shared_m, rough), 3 * look.slack_m, rng)
    edge = doubted(edge, edge.mesh.smoothed(lost, width / 2) * ~found, 2 * width, rng)
    # A strip can hold a line and still have a stretch that is nowhere near it.
    found[found] = KDTree(marks.places).query(edge.points[found])[0] < look.slack_m + between_marks
    if coarse:
        tested = (edge.unseen_s > model.scenario.step_s) * (found + missed * (edge.misses < 1))
        tested *= 1 if look.has_heat else POINTS_TEST
        edge = _fitted(edge, tested, np.where(found, surprise, MOST_SURPRISE / 2))
    seen = replace(edge, misses=edge.misses + missed).sighted(found)
    if not look.has_heat:  # a few points may be false, so a surprise can still be taken back
        firm = found & coarse & (surprise < MOST_SURPRISE / 2)
        seen = replace(seen, anchor=edge.sighted(firm).anchor)
    return seen.rebuilt()


def doubted(edge: Edge, least_m: Floats, scale_m: float, rng: np.random.Generator) -> Edge:
    """With bumps of `scale_m` added wherever the particles' deviation is under `least_m`."""
    lacking = np.sqrt((least_m**2 - edge.doubt_m**2).clip(0))[:, None]
    if not lacking.any():
        return edge
    bumps = edge.mesh.noise(max(scale_m, 2 * edge.mesh.spacing), edge.count, rng)
    return replace(edge, offsets=edge.offsets + lacking * bumps)


def _prior(edge: Edge, look: Look, model: EdgeModel) -> Prior:
    spread, seen = model.spread(edge.mesh, look.t), edge.ever_seen > 0
    speed = spread.mean_speed(edge.excess)
    usual, least_m = usual_speed(speed), np.where(seen, SURPRISE_M, TOLD_SURPRISE_M)
    farthest_m = (speed + FASTEST * usual) * edge.unseen_s + 2 * least_m - edge.gained_m
    farthest_m = np.isinf(edge.carry_s) * farthest_m.clip(0)
    view_m = look.ground.cell_m * min(look.ground.cells.shape)
    # A surprise is put down to speed only as far as there was time for speed to make it.
    elapsed_s = np.maximum(edge.unseen_s, np.where(seen, 60, 600))
    return Prior(
        points=edge.points,
        normals=spread.normals,
        offsets=edge.offsets.copy(),
        excess=edge.excess.copy(),
        gained_m=edge.gained_m,
        surprise_m=least_m + usual * edge.unseen_s,
        widest_m=np.minimum((farthest_m + edge.gained_m) / 2, WIDEST * view_m),
        farthest_m=farthest_m,
        trust_behind=np.where(seen, TRUST_BEHIND, TOLD_TRUST_BEHIND),
        misses=edge.misses,
        excess_per_m=1 / (elapsed_s * spread.unit),
        most_faster=(speed + FASTEST * usual) / spread.unit,
    )


def _moved(edge: Edge, found: Bools, room_m: Floats) -> Edge:
    """The edge at its particles' new mean."""
    mesh, shift = edge.mesh, edge.offsets.mean(axis=1)
    offsets = edge.offsets - shift[:, None]
    # Regression may not send unseen edge farther than any seen edge has gone, or than it can have.
    most = np.maximum(shift[found].max(initial=0), np.minimum(offsets.std(axis=1) / 2, room_m))
    shift = shift.clip(np.where(edge.ever_seen > 0, -edge.gained_m - BEHIND_M, -np.inf), most)
    # Away from any line, an edge retreats along the way that it came, and no farther.
    by_a_line = mesh.smoothed(found, 3 * mesh.spacing) > 1e-6
    back = ~by_a_line * np.clip(-shift / (edge.gained_m + 1e-9), 0, 1)
    shift = np.where(by_a_line, shift, np.maximum(shift, 0) * (edge.carry_s > 0))
    normals = mesh.normals_over(max(mesh.spacing, np.abs(shift).max() / 2))
    move = shift[:, None] * normals + back[:, None] * (edge.anchor - edge.points)
    return replace(edge.at(edge.points + mesh.smoothed(move, mesh.spacing)), offsets=offsets)


def _fitted(edge: Edge, tested: Floats, surprise: Floats) -> Edge:
    """The edge with its unrest fitted to how far off its predictions were, here and all round."""
    verdict = tested * (np.minimum(surprise, MOST_SURPRISE) - USUAL_SURPRISE)
    verdict = edge.mesh.smoothed(verdict, LOCAL_M) + verdict.mean()
    return replace(edge, unrest=np.clip(edge.unrest * np.exp(UNREST_RATE * verdict), *UNREST_RANGE))
