"""Particles of the belief run forward."""

import itertools
import math
from dataclasses import replace

import numpy as np

from firefront_core.belief import Belief
from firefront_core.fire.edge import Edge
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.growth import FireModel
from firefront_core.fire.spread_rates import Wander
from firefront_core.numerics.arrays import Ensemble, Ints, Points
from firefront_core.scenario import Scenario

MESH_VERTICES = 400
GROUPS, SMALLEST_GROUP = 7, 8
UNWATCHED = Wander(run_s=300.0)  # with no scan to rein them in, runs end sooner than in the filter
# Fuel explains most of why one stretch outruns another, so what lasts of the excess is its mean.
OVER_FUEL = Wander(share=0.55, settle_s=150.0, settle_m=400.0, run_s=300.0)
Future = list[list[Points]]  # the fronts and islands at each time


def run_forward(
    scenario: Scenario, belief: Belief, times: np.ndarray, count: int, rng: np.random.Generator
) -> list[Future]:
    """`times` start at the belief's own."""
    learned = belief.fronts[0].excess is not None
    return (_edges if learned else _vertices)(scenario, belief, times, count, rng)


def _vertices(
    scenario: Scenario, belief: Belief, times: np.ndarray, count: int, rng: np.random.Generator
) -> list[Future]:
    model, xy, t = FireModel(scenario), belief.fronts[0].xy, belief.t
    model.live_wind = belief.wind_mps
    xy = xy[rng.permutation(len(xy))[:count]]
    grown, frames = model.grow(xy, t, rng), []
    for time in times:
        while time > t + scenario.step_s:
            xy, t = grown, t + scenario.step_s
            grown = model.grow(xy, t, rng)
        frames.append(xy + (time - t) / scenario.step_s * (grown - xy))
    return [[[frame[particle]] for frame in frames] for particle in range(len(xy))]


def _edges(
    scenario: Scenario, belief: Belief, times: np.ndarray, count: int, rng: np.random.Generator
) -> list[Future]:
    edge = Edge.of(belief.fronts + belief.islands)
    wander = OVER_FUEL if scenario.fuel else UNWATCHED
    model = EdgeModel(scenario, stride_s=times[1] - times[0], wander=wander)
    model.fire.live_wind = belief.wind_mps
    length = edge.mesh.sides.sum() + math.pi * model.fastest(edge, belief.t) * (
        times[-1] - times[0]
    )
    model.min_spacing_m = length / MESH_VERTICES
    # Particles of like pace share a mesh, so each group meets fuel and barriers in its own time.
    by_pace = np.argsort(edge.excess.mean(axis=0))
    chosen = by_pace[((np.arange(count) + 0.5) / count * len(by_pace)).astype(int)]
    futures: list[Future] = []
    for members in np.array_split(chosen, min(max(1, count // SMALLEST_GROUP), GROUPS)):
        group = _only(edge, members)
        frames = [_outlines(group, model)]
        for start, end in itertools.pairwise(times):
            group = model.advance(group, start, end, rng)
            frames.append(_outlines(group, model))
        futures += [[[xy[:, p] for xy in frame] for frame in frames] for p in range(len(members))]
    return futures


def _only(edge: Edge, members: Ints) -> Edge:
    offsets = edge.offsets[:, members]
    shift = offsets.mean(axis=1, keepdims=True)
    moved = edge.at(edge.points + shift * edge.mesh.normals)
    return replace(moved, offsets=offsets - shift, excess=edge.excess[:, members]).rebuilt()


def _outlines(edge: Edge, model: EdgeModel) -> list[Ensemble]:
    """Each ring as [vertex, particle]. Particles stop at barriers as their mean does."""
    reach = edge.offsets[..., None] * edge.mesh.normals_over(3 * model.min_spacing_m)[:, None]
    start = np.broadcast_to(edge.points[:, None], reach.shape)
    return edge.mesh.split(start + model.fire.barriers.free_share(start, reach)[..., None] * reach)
