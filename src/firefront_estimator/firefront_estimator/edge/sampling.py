"""A `Belief`: particles drawn from the perimeter's Gaussians, alike along the edge."""

import numpy as np

from firefront_core.belief import Belief, Particles
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.spread_rates import first_excess, usual_speed
from firefront_core.numerics.arrays import Floats
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.seeds import stream
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.perimeter import Perimeter

MAX_PARTICLES = 128  # they only carry correlations, so more would add time and nothing else


def belief_of(edge: Perimeter, model: EdgeModel, t: float) -> Belief:
    belief, mesh, scenario = Belief(t, []), edge.mesh, model.scenario
    if not len(edge):
        return belief
    rng = stream(scenario.options.seed, "edge")
    pairs = min(scenario.options.particles, MAX_PARTICLES) // 2
    place, pace, spread = _draws(mesh, pairs, rng), _draws(mesh, pairs, rng), model.spread(mesh, t)
    # A surprise leaves a vertex very unsure, but no likelier to outrun all the fire.
    most_mps = (edge.speed_mps + usual_speed(edge.speed_mps)) / 2
    most_m = p.TOLD_M + scenario.fire.initial_std_m + most_mps * edge.unseen_s
    std_m = np.minimum(edge.std_m, most_m)
    std_m = np.maximum(mesh.smoothed(std_m, p.STRETCH_M), std_m)  # a line's blind end is narrow
    xy = mesh.points[:, None] + place[..., None] * (std_m[:, None] * mesh.normals)[:, None]
    std_mps = np.sqrt(edge.var_m2ps2)
    alike = (edge.cross_m2ps / (edge.std_m * std_mps + 1e-9)).clip(0, 1)[:, None]
    std_mps = np.minimum(std_mps, most_mps)[:, None]
    speeds = edge.speed_mps[:, None] + std_mps * (alike * place + np.sqrt(1 - alike**2) * pace)
    excess = spread.excess(speeds)
    if scenario.fire.spreads and edge.told.any():  # a rate that was only told is off by a factor
        told = first_excess(scenario, mesh, spread, 2 * pairs, rng)
        excess[edge.told] = (spread.excess(edge.speed_mps[:, None]) + told)[edge.told]
    rows = mesh.points, xy, excess, np.ones(len(edge)), edge.unseen_s, edge.misses, edge.speed_mps
    for ring, places, paces, *more in zip(*map(mesh.split, rows), strict=True):
        particles = Particles(places.transpose(1, 0, 2).copy(), paces.T.copy(), *map(np.copy, more))
        (belief.islands if signed_area(ring) < 0 else belief.fronts).append(particles)
    return belief


def _draws(mesh: Mesh, pairs: int, rng: np.random.Generator) -> Floats:
    """As [vertex, particle], in opposite pairs, with a mean of exactly 0 and a variance of 1."""
    noise = mesh.noise(p.LOCAL_M, pairs, rng) + mesh.noise(p.BROAD_M, pairs, rng)
    noise += rng.standard_normal(pairs)
    noise /= np.sqrt(np.sum(noise**2, axis=1, keepdims=True) / pairs)
    return np.stack([noise, -noise], axis=2).reshape(len(noise), -1)
