"""Makes the outline hold all burned ground, and no ring that is not real."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.ground.cells import BURNED, COLD, FLAMING, GLOW_M
from firefront_core.ground.masks import Patches, metres_to, near, sampled
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.numerics.outlines import simple_parts
from firefront_core.scenario import Scenario
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.perimeter import Perimeter


class NewGround(NamedTuple):
    shape: shapely.Geometry
    fires: list[shapely.Geometry]  # the parts that lie apart from the map
    hot_spots: list[shapely.Geometry]  # flames apart from it that are too small for a front
    cells: Floats = np.empty((0, 5))  # of all new heat, for `Retraction`


def new_ground(edge: Perimeter, burned: Bools, look: Look) -> NewGround:
    """A patch outside the edge counts whole, if any of it lies beyond the picture's slack."""
    ground, hot = look.ground, look.ground.cells >= BURNED
    inside = burned_cells(edge.mesh, *ground.axes())
    to_fire_m, patches = metres_to(inside, ground), Patches(burned & ~inside, ground)
    if not (beyond := patches.touch(to_fire_m > look.slack_m)).any():
        return NewGround(shapely.Polygon(), [], [])
    disputed = beyond & (patches.sums(look.odds * hot) < patches.sums(hot) / 2)
    joined = patches.touch(to_fire_m <= 2 * ground.cell_m)
    # A warm roof has no flames, and an engine is too small.
    flames = patches.touch(ground.cells == FLAMING)
    size_m2 = patches.sums(hot | (look.odds <= p.SURE_LOOKS)) * ground.cell_m**2  # less its smear
    kept = beyond & ~disputed & (joined | (flames & (size_m2 >= p.SPOT_M2)))
    added = patches.cells(kept)
    added |= near(added, ground.cell_m, ground) & (to_fire_m <= 2 * ground.cell_m) & burned
    fires = simple_parts([ground.outline(patches.cells(kept & ~joined))])
    # A hot spot is named once, at the look that makes it sure.
    spots = flames & ~kept & patches.touch((to_fire_m > p.SPECK_M) & (look.odds > p.SURE_LOOKS))
    spots &= ~patches.touch((look.odds > p.SURE_LOOKS + 1) | ((look.odds > p.SURE_LOOKS) & ~hot))
    hot_spots = simple_parts([ground.outline(patches.cells(spots))])
    cells = patches.listed(kept | disputed, hot, ground)
    cells = np.c_[np.full(len(cells), look.scan.t), cells, np.full(len(cells), ground.cell_m)]
    return NewGround(ground.outline(added), fires, hot_spots, cells)


def extended(edge: Perimeter, new: NewGround, look: Look, scenario: Scenario) -> Perimeter:
    """Laid round itself and the new ground. A new fire spreads as the known ones do."""
    ground, old = look.ground, edge
    if new.shape.is_empty:
        return old.laid_round(old.mesh.shape())
    edge = old.laid_round(old.mesh.shape() | new.shape)
    grown_m = locate(old.mesh, edge.points)[1]
    grown = grown_m > look.slack_m / 2
    born = grown_m > look.slack_m + p.GATE * edge.surprise_m(look)
    fires = shapely.MultiPolygon(new.fires)
    born[grown] |= shapely.dwithin(fires, shapely.points(edge.points[grown]), look.slack_m)

    sharp = near(ground.cells >= BURNED, look.slack_m, ground) & look.within_view
    sharp &= near(ground.cells == COLD, max(look.slack_m, GLOW_M), ground)
    blind = grown & ~sampled(sharp, edge.points, ground)
    var_m2 = np.where(born | (grown & ~blind), look.noise_m**2, edge.var_m2)
    blind_m2 = p.BLIND_M**2 * np.maximum(edge.mesh.smoothed(blind, p.AHEAD_M), blind)
    known = old.tracked / max(old.tracked.sum(), 1)
    speed, run_m = known @ old.speed_mps, known @ old.run_m
    flames = sampled(near(ground.cells == FLAMING, p.AHEAD_M, ground), edge.points, ground)
    unknown = flames & (born | blind)
    speed_std = np.log(scenario.fire.rate_doubt) * np.mean(scenario.spread_mps.mean)
    return replace(
        edge,
        speed_mps=np.where(born, speed * flames, edge.speed_mps),
        var_m2=np.maximum(var_m2, blind_m2),
        cross_m2ps=edge.cross_m2ps * ~grown,
        var_m2ps2=np.where(unknown, max(speed_std, speed) ** 2, edge.var_m2ps2),
        anchor=np.where(grown[:, None], edge.points, edge.anchor),
        unseen_s=edge.unseen_s * ~born,
        misses=edge.misses * ~grown,
        run_m=np.where(born, run_m, edge.run_m),
        tracked=edge.tracked & (grown_m <= look.slack_m),
        told=edge.told & ~grown,
    )


def pruned(edge: Perimeter, found: Bools, look: Look, *, keep_largest: bool) -> Perimeter:
    """Without fronts that a second look never found, and holes that have more likely burned."""
    if not len(edge):
        return edge
    mesh, rings = edge.mesh, edge.mesh.rings()
    areas = np.array([signed_area(ring) for ring in rings])
    front = edge.ring_means(edge.tracked | (edge.misses < 0.5)) > p.RING_SHARE
    front[0] |= keep_largest
    # The shore of an island is flames that run into it; that of the black inside a wildfire is not.
    found = found & sampled(look.cold, edge.points + p.AHEAD_M * mesh.normals, look.ground)
    run_m = edge.ring_means(np.minimum(edge.run_m, p.FIRST_RUN_M))
    island = edge.ring_means(found | edge.tracked) > p.RING_SHARE
    island |= edge.ring_means(edge.expected) > 1 - p.RING_SHARE
    island &= run_m >= p.RING_SHARE * (run_m[0] - p.RIM_M)
    island &= edge.ring_means(edge.std_m) < -4 * areas / np.bincount(mesh.labels, mesh.sides)
    real = np.where(areas >= 0, front, island)
    kept = Mesh.of([ring for ring, keep in zip(rings, real, strict=True) if keep])
    return edge if real.all() else edge.taken(kept, np.flatnonzero(real[mesh.labels]))
