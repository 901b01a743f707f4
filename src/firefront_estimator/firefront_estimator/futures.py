"""Particles of the belief run forward, each as a fire of its own."""

import itertools
import math
from dataclasses import replace

import numpy as np

from firefront_core.arrays import Points
from firefront_core.belief import Belief
from firefront_core.edge import Edge, EdgeModel, rebuilt
from firefront_core.geometry import side_lengths
from firefront_core.growth import FireModel
from firefront_core.scenario import Scenario

MESH_VERTICES = 250
Future = list[list[Points]]  # the fronts at each time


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
    xy = xy[rng.permutation(len(xy))[: 4 * count]]  # these are cheap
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
    # One particle of each pace from slowest to fastest, so that a few stand for them all.
    by_pace = np.argsort(np.concatenate([edge.excess for edge in edges]).mean(axis=0))
    chosen = by_pace[((np.arange(count) + 0.5) / count * len(by_pace)).astype(int)]
    length = sum(side_lengths(edge.ring).sum() for edge in edges)
    model = EdgeModel(scenario, stride_s=times[1] - times[0])
    model.fire.live_wind = belief.wind_mps
    run_m = model.fastest(edges, belief.t) * (times[-1] - times[0])
    model.min_spacing_m = max(
        length / MESH_VERTICES / 2, (length / 2 + math.pi * run_m) / MESH_VERTICES
    )
    futures = []
    for particle in chosen:
        alone = [
            replace(
                edge,
                ring=front.xy[particle],
                offsets=np.zeros((len(edge.ring), 1)),
                excess=edge.excess[:, [particle]],
            )
            for edge, front in zip(edges, belief.fronts, strict=True)
        ]
        alone = rebuilt(alone) or [
            replace(own, ring=edge.ring) for own, edge in zip(alone, edges, strict=True)
        ]
        future = [[edge.ring for edge in alone]]
        for start, end in itertools.pairwise(times):
            alone = model.advance(alone, start, end, rng)
            future.append([edge.ring for edge in alone])
        futures.append(future)
    return futures
