"""One prediction of the fire that serves every flight plan.

The fire does not depend on the drone, and what a look does to a vertex's variance is known before
the look. So one table holds the cost of each site at each step, given when it was last seen.
"""

from typing import NamedTuple

import numpy as np

from firefront_core.arrays import Floats, Ints
from firefront_core.belief import Belief, covariance
from firefront_core.geometry import outward_normals, vertex_lengths
from firefront_core.grid import Grid
from firefront_core.growth import FireModel
from firefront_core.scenario import Scenario

PARTICLES = 500
STEPS_BEYOND = 2  # a look at the horizon still pays for this many steps
ALONG_SHARE = 0.1  # doubt along the edge hardly moves it, but it confuses the vertices


class Outlook(NamedTuple):
    """Steps count from 0, which is now. A site is a piece of the edge."""

    places: Floats  # [step, site]: x, y, and the covariance's xx, xy, yy
    cost_from: Floats  # [step, site, last seen]: discounted cost of that step and all later ones
    regions: Ints  # [site]: the stretch of edge that it belongs to
    detection_chance: float


def look_ahead(
    scenario: Scenario, model: FireModel, belief: Belief, horizon: int, rng: np.random.Generator
) -> Outlook:
    xy = belief.fronts[0].xy
    tracks = [xy[rng.permutation(len(xy))[:PARTICLES]]]
    for _ in range(horizon + STEPS_BEYOND):
        tracks.append(model.grow(tracks[-1], rng))
    means = [track.mean(axis=0) for track in tracks]
    offsets = [track - mean for track, mean in zip(tracks, means, strict=True)]
    covs = [covariance(offset, offset) for offset in offsets]
    camera, risk = scenario.camera, Grid(scenario.risk, scenario.area)
    noise = camera.noise_std_m**2 / max(camera.blobs_per_vertex - 1, 1) * np.eye(2)

    cost = np.zeros((len(tracks), xy.shape[1], horizon + 1))
    for step in range(1, len(tracks)):
        normals = outward_normals(means[step])
        weight = (
            risk.at(means[step]) * vertex_lengths(means[step]) * scenario.options.discount**step
        )
        for seen in range(min(step, horizon) + 1):
            cov = covs[step]
            if seen:
                cross = covariance(offsets[step], offsets[seen])
                cov = cov - cross @ np.linalg.solve(covs[seen] + noise, cross.transpose(0, 2, 1))
            across = np.einsum("ia,iab,ib->i", normals, cov, normals)
            along = np.einsum("iaa->i", cov) - across
            cost[step, :, seen] = weight * (across + ALONG_SHARE * along)
    places = np.concatenate([means, np.reshape(covs, (len(tracks), -1, 4))[..., [0, 1, 3]]], axis=2)
    cost_from = np.cumsum(cost[::-1], axis=0)[::-1].copy()
    regions = np.arange(xy.shape[1]) * min(xy.shape[1], 20) // xy.shape[1]
    return Outlook(places, cost_from, regions, 1 - np.exp(-camera.blobs_per_vertex))
