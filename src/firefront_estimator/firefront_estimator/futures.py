"""Particles of the belief run forward."""

import itertools
import math
from dataclasses import replace

import numpy as np

from firefront_core.arrays import Ensemble, Ints, Points
from firefront_core.belief import Belief
from firefront_core.edge import Edge, rebuilt
from firefront_core.edge_model import EdgeModel
from firefront_core.excess import calmed_excess
from firefront_core.geometry import side_lengths
from firefront_core.growth import FireModel
from firefront_core.mesh import smooth_normals
from firefront_core.scenario import Scenario

MESH_VERTICES = 400
GROUP_SIZE = 12
Future = list[list[Points]]  # the fronts at each time


class _UnwatchedModel(EdgeModel):
    """An edge that no scan will correct."""

    def drift(
        self, edge: Edge, normals: Points, t: float, dt: float, rng: np.random.Generator
    ) -> Edge:
        edge = super().drift(edge, normals, t, dt, rng)
        return replace(edge, excess=calmed_excess(edge.excess, normals, dt))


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
    edges = [Edge.of(front) for front in belief.fronts]
    model = _UnwatchedModel(scenario, stride_s=times[1] - times[0])
    model.fire.live_wind = belief.wind_mps
    length = sum(side_lengths(edge.ring).sum() for edge in edges)
    length += math.pi * model.fastest(edges, belief.t) * (times[-1] - times[0])
    model.min_spacing_m = length / MESH_VERTICES
    # Particles of like pace share a mesh, so each group meets fuel and barriers in its own time.
    by_pace = np.argsort(np.concatenate([edge.excess for edge in edges]).mean(axis=0))
    chosen = by_pace[((np.arange(count) + 0.5) / count * len(by_pace)).astype(int)]
    futures: list[Future] = []
    for members in np.array_split(chosen, max(1, count // GROUP_SIZE)):
        group = rebuilt([_only(edge, members) for edge in edges])
        group = group or [_only(edge, members, recentre=False) for edge in edges]
        frames = [[_outlines(edge, model) for edge in group]]
        for start, end in itertools.pairwise(times):
            group = model.advance(group, start, end, rng)
            frames.append([_outlines(edge, model) for edge in group])
        futures += [[[xy[p] for xy in frame] for frame in frames] for p in range(len(members))]
    return futures


def _only(edge: Edge, members: Ints, *, recentre: bool = True) -> Edge:
    offsets = edge.offsets[:, members]
    shift = offsets.mean(axis=1, keepdims=True)
    ring = edge.ring + recentre * shift * smooth_normals(edge.ring)
    return replace(edge, ring=ring, offsets=offsets - shift, excess=edge.excess[:, members])


def _outlines(edge: Edge, model: EdgeModel) -> Ensemble:
    """The particles' rings, which stop at barriers as their mean does."""
    reach = edge.offsets.T[..., None] * smooth_normals(edge.ring, 2.0)
    free = model.fire.barriers.free_share(np.broadcast_to(edge.ring, reach.shape), reach)
    return edge.ring + free[..., None] * reach
