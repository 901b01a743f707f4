"""One prediction of the fire that serves every flight plan.

The fire does not depend on the drone, and what a look does to a vertex's variance is known before
the look. So one table holds the cost of each site at each step, given when it was last seen. The
cost is risk times length of edge times variance across it, which no mesh density changes.
"""

import math
from typing import NamedTuple

import numpy as np

from firefront_core.belief import Belief
from firefront_core.fire.growth import FireModel
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.geometry import outward_normals, vertex_lengths
from firefront_core.numerics.moments import covariance

PARTICLES = 500
STEPS_BEYOND = 2  # a look at the horizon still pays for so long
ALONG_SHARE = 0.1  # doubt along the edge hardly moves it, but it confuses the vertices


class Outlook(NamedTuple):
    """Steps count from 0, which is now. A site is a piece of the edge."""

    places: Floats  # [step, site]: x, y, and the covariance's xx, xy, yy
    cost_from: Floats  # [step, site, last seen]: discounted cost of that step and all later ones
    detection_chance: float


class _Sites(NamedTuple):
    """Predicted sites. The first index is the step."""

    means: Floats
    weights: Floats  # the length of edge
    covs: Floats
    variances: Floats  # [step, site, last seen]: across the edge


def look_ahead(model: FireModel, belief: Belief, horizon: int, rng: np.random.Generator) -> Outlook:
    scenario, model.live_wind = model.scenario, belief.wind_mps
    means, weights, covs, variances = _vertex_sites(model, belief, horizon, rng)
    chance = 1 - math.exp(-scenario.camera.blobs_per_vertex)
    discounts = scenario.options.discount ** np.arange(len(means))
    weights = discounts[:, None] * Grid(scenario.risk, scenario.area).at(means) * weights
    cost_from = np.cumsum((weights[..., None] * variances)[::-1], axis=0)[::-1].copy()
    places = np.concatenate([means, covs.reshape(len(covs), -1, 4)[..., [0, 1, 3]]], axis=2)
    return Outlook(places, cost_from, chance)


def _vertex_sites(
    model: FireModel, belief: Belief, horizon: int, rng: np.random.Generator
) -> _Sites:
    xy, scenario = belief.fronts[0].xy, model.scenario
    tracks = [xy[rng.permutation(len(xy))[:PARTICLES]]]
    for step in range(horizon + STEPS_BEYOND):
        tracks.append(model.grow(tracks[-1], belief.t + step * scenario.step_s, rng))
    means = np.mean(tracks, axis=1)
    offsets = np.array(tracks) - means[:, None]
    covs = np.array([covariance(offset, offset) for offset in offsets])
    camera = scenario.camera
    noise = camera.noise_std_m**2 / max(camera.blobs_per_vertex - 1, 1) * np.eye(2)
    variances = np.zeros((len(tracks), xy.shape[1], horizon + 1))
    for step in range(1, len(tracks)):
        normals = outward_normals(means[step])
        for seen in range(min(step, horizon) + 1):
            cov = covs[step]
            if seen:
                cross = covariance(offsets[step], offsets[seen])
                cov = cov - cross @ np.linalg.solve(covs[seen] + noise, cross.transpose(0, 2, 1))
            across = np.einsum("ia,iab,ib->i", normals, cov, normals)
            variances[step, :, seen] = across + ALONG_SHARE * (np.einsum("iaa->i", cov) - across)
    return _Sites(means, np.array([vertex_lengths(mean) for mean in means]), covs, variances)
