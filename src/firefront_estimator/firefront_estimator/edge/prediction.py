"""The motion model: each stretch goes on at its own speed, which wanders."""

import math
from dataclasses import replace

import numpy as np

from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.spread_rates import Spread, usual_speed
from firefront_core.numerics.arrays import Point
from firefront_core.numerics.mesh import Mesh
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.perimeter import Perimeter

ENDLESS_M = 1e6  # a fire that is said to spread is taken to have run so far


def started(model: EdgeModel, shift_m: Point) -> Perimeter:
    mesh = model.first_mesh()
    fire, edge = model.scenario.fire, Perimeter.on(Mesh(mesh.points + shift_m, mesh.starts))
    spread, ones = model.spread(edge.mesh, 0.0), np.ones(len(edge))
    return replace(
        edge,
        speed_mps=spread.expected * fire.spreads,
        var_m2=(fire.initial_std_m**2 + p.STRETCH_M**2 * shift_m.any()) * ones,
        var_m2ps2=(math.log(fire.rate_doubt) * spread.unit) ** 2,
        run_m=ENDLESS_M * fire.spreads * ones,
        told=ones > 0,
    )


def predicted(edge: Perimeter, model: EdgeModel, t: float, until: float) -> Perimeter:
    while len(edge) and t < until - 1e-9:
        dt = model.stride_s(edge.mesh.spacing, edge.speed_mps.max(), until - t)
        edge = _stride(edge, model, model.spread(edge.mesh, t), dt)
        edge, t = edge.laid_round(edge.mesh.shape()), t + dt
    return edge


def _stride(edge: Perimeter, model: EdgeModel, spread: Spread, dt: float) -> Perimeter:
    mesh, rescaled = edge.mesh, (edge.unseen_s > 0) & (edge.model_mps > 0)
    speed = edge.speed_mps * spread.unit / np.where(rescaled, edge.model_mps, spread.unit)
    move, usual = dt * (speed[:, None] * spread.normals + spread.sliding(speed)), usual_speed(speed)
    free = model.fire.barriers.free_share(edge.points, move)

    # A stretch falls in with its neighbours, a local run ends, and any stretch may stop.
    around = mesh.smoothed(speed / spread.unit, p.LOCAL_M) * spread.unit
    pull = (around - speed) * speed / (speed + usual / 3)
    pull -= (speed - mesh.smoothed(speed, p.BROAD_M)).clip(0)
    if (unseen := edge.told & (edge.misses < 0.5)).any() and not unseen.all():
        pace = speed[~unseen].sum() / (spread.expected[~unseen].sum() + 1e-9)
        told = (spread.expected * pace - speed) * np.mean(~unseen) * p.WANDER_S / p.SMOKE_S
        pull += told * (unseen & model.scenario.fire.spreads)  # it learns from the rest
    stopping = -np.expm1(-speed * dt / (edge.run_m + p.FIRST_RUN_M))

    wander = ((p.OWN_WANDER * speed) ** 2 + (p.USUAL_WANDER * usual) ** 2) * dt / p.WANDER_S
    ragged = p.RAGGED_M * np.hypot(speed, usual / 2) * dt
    by_speed = 2 * dt * edge.cross_m2ps + dt**2 * (edge.var_m2ps2 + wander / 3)
    return replace(
        edge.moved(free[:, None] * move),
        speed_mps=(speed + pull * min(dt, p.SMOKE_S) / p.WANDER_S).clip(0) * (1 - stopping),
        var_m2=edge.var_m2 + by_speed + ragged,
        cross_m2ps=edge.cross_m2ps + dt * (edge.var_m2ps2 + wander / 2),
        var_m2ps2=edge.var_m2ps2 + wander + stopping * speed**2,
        model_mps=spread.unit,
        unseen_s=edge.unseen_s + dt,
    )
