"""One prediction of the fire that serves every flight plan.

The fire does not depend on the drone, and what a look does to a vertex's variance is known before
the look. So one table holds the cost of each site at each step, given when it was last seen. The
cost is risk times length of edge times variance across it, which no mesh density changes.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from firefront_core.belief import Belief
from firefront_core.fire.edge import Edge
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.ground.grid import Grid
from firefront_core.numerics.arrays import Floats, Ints, Points
from firefront_core.numerics.geometry import outward_normals, vertex_lengths
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.moments import covariance

PARTICLES, EDGE_PARTICLES = 500, 128
MAX_SITES = 300
STEPS_BEYOND = 2  # a look at the horizon still pays for so long
ALONG_SHARE = 0.1  # doubt along the edge hardly moves it, but it confuses the vertices
AIM_OUTSIDE, AIM_DOUBT = 0.3, 0.2  # of the view's radius
SMOKE_S, LEAST_WORTH = 120.0, 0.1
LASTING_POWER = -1 / 3


class Outlook(NamedTuple):
    """Steps count from 0, which is now. A site is a piece of the edge."""

    places: Floats  # [step, site]: x, y, and the covariance's xx, xy, yy
    cost_from: Floats  # [step, site, last seen]: discounted cost of that step and all later ones
    stretches: Ints  # [site]: sites side by side that one look takes in share a number
    detection_chance: float


class _Sites(NamedTuple):
    """Predicted sites. The first index is the step."""

    means: Floats
    weights: Floats  # the length of edge, times how well a look at it lasts
    covs: Floats
    variances: Floats  # [step, site, last seen]: across the edge


def look_ahead(
    model: EdgeModel, belief: Belief, horizon: int, rng: np.random.Generator, flown: Floats
) -> Outlook:
    """`flown` has rows of t, x and y."""
    scenario, model.fire.live_wind = model.scenario, belief.wind_mps
    camera, radius = scenario.camera, scenario.view_radius_m
    if scenario.follows_edge:
        edges = [Edge.of([front]) for front in belief.fronts]
        spacing = max(min(radius, 500) / 4, sum(e.mesh.sides.sum() for e in edges) / MAX_SITES)
        fronts = [_edge_sites(model, edge, spacing, belief.t, horizon, rng) for edge in edges]
        chance = 1 - max(camera.hidden_share, 0.1)
    else:
        fronts = [_vertex_sites(model, belief, horizon, rng)]
        chance = 1 - math.exp(-camera.blobs_per_vertex)
    means, weights, covs, variances = (
        np.concatenate(parts, axis=1) for parts in zip(*fronts, strict=True)
    )
    discounts = scenario.options.discount ** np.arange(len(means))
    weights = discounts[:, None] * Grid(scenario.risk, scenario.area).at(means) * weights
    if scenario.follows_edge:
        weights *= _worth_another_look(means[0], flown, belief.t, radius)
    cost_from = np.cumsum((weights[..., None] * variances)[::-1], axis=0)[::-1].copy()
    places = np.concatenate([means, covs.reshape(len(covs), -1, 4)[..., [0, 1, 3]]], axis=2)
    walked = np.r_[0, np.cumsum(np.linalg.norm(np.diff(means[0], axis=0), axis=1))]
    stretch_m = 1.5 * radius if scenario.follows_edge else 1e-3
    return Outlook(places, cost_from, (walked / stretch_m).astype(np.int64), chance)


def _worth_another_look(sites: Points, flown: Floats, t: float, radius: float) -> Floats:
    """Doubt that is left where the drone has just been lies under smoke, which lingers."""
    legs = shapely.linestrings(np.stack([flown[:-1, 1:], flown[1:, 1:]], axis=1))
    passed = shapely.dwithin(shapely.points(sites)[:, None], legs, min(radius, 500))
    since_s = np.where(passed, t - flown[1:, 0], SMOKE_S).min(axis=1, initial=SMOKE_S)
    return LEAST_WORTH + (1 - LEAST_WORTH) * since_s / SMOKE_S


def _vertex_sites(
    model: EdgeModel, belief: Belief, horizon: int, rng: np.random.Generator
) -> _Sites:
    xy, scenario = belief.fronts[0].xy, model.scenario
    tracks = [xy[rng.permutation(len(xy))[:PARTICLES]]]
    for step in range(horizon + STEPS_BEYOND):
        tracks.append(model.fire.grow(tracks[-1], belief.t + step * scenario.step_s, rng))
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


def _edge_sites(
    model: EdgeModel, edge: Edge, spacing: float, t: float, horizon: int, rng: np.random.Generator
) -> _Sites:
    arc = np.cumsum(edge.mesh.sides)
    count = int(np.clip(arc[-1] / spacing, min(4, len(arc)), len(arc)))
    chosen = np.searchsorted(arc, np.linspace(0, arc[-1], count, endpoint=False))
    normals, step_s = edge.mesh.normals_over(1.5 * spacing)[chosen], model.scenario.step_s
    sites = edge.on(Mesh.of([edge.points[chosen]]), chosen)
    track = [
        replace(
            sites,
            offsets=sites.offsets[:, :EDGE_PARTICLES],
            excess=sites.excess[:, :EDGE_PARTICLES],
        )
    ]
    for step in range(horizon + STEPS_BEYOND):
        track.append(model.drift(track[-1], t + step * step_s, step_s, rng, normals))
    offsets = np.array([each.offsets for each in track])
    offsets -= offsets.mean(axis=2, keepdims=True)
    own, noise = offsets.var(axis=2), model.scenario.camera.noise_std_m**2
    cross = np.einsum("tip,sip->tis", offsets, offsets[: horizon + 1]) / offsets.shape[2]
    explained = cross**2 / (own[: horizon + 1].T + noise)
    explained[..., 0] = 0
    covs = own[..., None, None] * np.einsum("ia,ib->iab", normals, normals)
    covs += (arc[-1] / count) ** 2 / 12 * np.eye(2)  # a site is a piece of edge, not a point
    # A look is aimed a little outside, or an edge that has outrun its estimate would never be seen.
    radius = min(model.scenario.view_radius_m, 500)
    covs += (AIM_DOUBT * radius) ** 2 * np.eye(2)
    aims = np.array([each.points for each in track]) + AIM_OUTSIDE * radius * normals
    variances = own[..., None] - explained
    # A look at a quiet stretch pays far past the horizon, and one at a lively stretch does not.
    lasting = (variances[-1, :, 1] + noise) ** LASTING_POWER
    return _Sites(aims, np.broadcast_to(lasting * arc[-1] / count, own.shape), covs, variances)
