"""Makes the map agree with the ground in view, wherever moving its edge has not."""

from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
import shapely
from scipy.spatial import KDTree

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.fire.edge import Edge
from firefront_core.fire.edge_model import EdgeModel
from firefront_core.fire.spread_rates import first_excess, inherited_excess, usual_speed
from firefront_core.ground.cells import FLAMING
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.mesh import MIN_FRONT_M2, remesh, spacing_for
from firefront_core.numerics.nearness import locate
from firefront_core.numerics.outlines import simple_parts
from firefront_estimator.edge.correction import doubted
from firefront_estimator.edge.grids import border, metres_to, near, patches
from firefront_estimator.edge.look import Look

CLEAR_M = 40.0  # ahead of an edge just seen, cold ground is unburned for so far
THIN_M = 20.0  # fire of less depth is a mere line
FAR_M = 30.0  # new edge this far from the old is no kin of it, and as doubtful if it is out of view
BEYOND_M = 20.0  # flames that the picture's border cuts off go on for about so far
MAX_NEW_FIRES = 50  # in one scan; more are joined into fewer


class Amendment(NamedTuple):
    fires: list[shapely.Geometry]  # new ones
    added: shapely.Geometry = shapely.Polygon()
    removed: shapely.Geometry = shapely.Polygon()


def amendment(edge: Edge, look: Look, model: EdgeModel) -> tuple[Amendment, Bools]:
    """What the map has wrong, and the cells that are now known to be unburned.

    A patch on the wrong side of the edge counts whole if any of it is beyond the picture's slack.
    """
    ground, slack_m = look.ground, 1.5 * look.slack_m
    inside = burned_cells(edge.mesh, *ground.axes())
    to_fire = metres_to(inside, ground)
    outside = patches(look.burned & ~inside, to_fire > slack_m)
    touching = to_fire < 2.5 * ground.cell_m
    outside = patches(outside, touching | (ground.cells == FLAMING))  # a warm roof starts no fire
    outside |= _closed_in(outside, inside, look.cold)
    crossed = _crossed(edge, outside, look, model)
    joined = patches(outside, touching | crossed)
    unburned = look.clear & inside
    if unburned.any():
        unburned = patches(unburned, look.central & (metres_to(~inside, ground) > slack_m))

    fires = simple_parts([ground.outline(outside & ~joined)])
    if len(fires) > MAX_NEW_FIRES:
        fires = simple_parts([ground.outline(near(outside & ~joined, FAR_M, ground))])
    # A wildfire has cooled behind its flames. Of a fire not told of, nothing is assumed.
    fires = [fire.convex_hull if model.scenario.fire.known else fire for fire in fires]
    fires = [fire if fire.area > 2 * MIN_FRONT_M2 else fire.buffer(1.5, 2) for fire in fires]
    # A cell wider, so that each overlaps the edge that it moves.
    added = crossed | (near(joined, ground.cell_m, ground) & look.burned)
    added |= _closed_in(added, inside, look.clear)
    removed = ground.outline(near(unburned, ground.cell_m, ground) & ~look.burned)
    clear = look.clear | (look.cold & ~inside & ~added & _by_edge_just_seen(edge, inside, look))
    return Amendment(fires, ground.outline(added), removed), clear


def _closed_in(added: Bools, inside: Bools, unburned: Bools) -> Bools:
    """What new fire closes in is an island only if some of it is seen to be unburned."""
    if not added.any():
        return added
    way_out = np.ones_like(inside)
    way_out[1:-1, 1:-1] = unburned[1:-1, 1:-1]
    return patches(~inside, way_out, 4) & ~patches(~inside & ~added, way_out, 4)


def _crossed(edge: Edge, heat: Bools, look: Look, model: EdgeModel) -> Bools:
    """The ground between heat outside the map and the unseen edge that can have run there."""
    ground, way = look.ground, np.zeros(heat.shape, np.uint8)
    lost = np.flatnonzero(edge.unseen_s > ground.memory_s / 4)
    if not (heat.any() and len(lost)):
        return way.view(bool)
    speed = model.spread(edge.mesh, look.t).mean_speed(edge.excess)
    reach_m = 3 * edge.doubt_m + (speed + usual_speed(speed)) * edge.unseen_s
    cells = np.argwhere(border(heat))[:, ::-1]
    places = ground.corner + ground.cell_m * (cells + 0.5)
    gap, nearest = KDTree(edge.points[lost]).query(places)
    vertex = lost[nearest]
    ahead = np.einsum("ka,ka->k", places - edge.points[vertex], edge.mesh.normals[vertex]) > 0
    ends = (edge.points[vertex] - ground.corner) // ground.cell_m
    lines = np.stack([cells, ends], axis=1)[ahead & (gap < reach_m[vertex])]
    cv2.polylines(way, list(lines.astype(np.int32)), False, 1, 3)
    return way.view(bool) & ~look.clear & ~(near(heat, ground.cell_m, ground) & border(way > 0))


def _by_edge_just_seen(edge: Edge, inside: Bools, look: Look) -> Bools:
    """Fire cannot have passed there and cooled."""
    ground, here = look.ground, look.ground.covers(edge.points)
    just_seen = (edge.ever_seen > 0) & (edge.unseen_s < ground.memory_s)
    # A thin line of fire does not show which of its sides is the black.
    just_seen &= inside[ground.index(edge.points - THIN_M * edge.mesh.normals)]
    vertices = np.zeros((2, *ground.cells.shape), bool)
    vertices[(just_seen[here].astype(int), *ground.index(edge.points[here]))] = True
    to_others, to_just_seen = (metres_to(each, ground) for each in vertices)
    return to_just_seen < np.minimum(to_others, CLEAR_M)


def amended(
    edge: Edge, change: Amendment, look: Look, model: EdgeModel, rng: np.random.Generator
) -> Edge:
    """The edge with the change made. What the look does not show of it is in doubt."""
    if not change.fires and change.added.is_empty and change.removed.is_empty:
        return edge
    shape = shapely.union_all([edge.mesh.shape(), change.added, *change.fires]) - change.removed
    shape = _rooted(shape, edge, change, look.slack_m) if len(edge) else shape
    new, moved = _laid_round(shape, edge, look.t, model, rng)
    if not len(new):
        return new
    grown, cut = moved > look.slack_m / 2, moved < -look.slack_m / 2
    if look.has_heat:
        blind = grown & ~look.beside(look.outline, new.points)
    else:
        blind = grown & (KDTree(look.points).query(new.points)[0] > 2 * look.slack_m)
    firm = new.sighted(grown & (look.has_heat | (moved > FAR_M)))
    new = replace(new.sighted(grown), anchor=firm.anchor)
    cut[cut] = ~shapely.dwithin(shape, shapely.points(new.anchor[cut]), look.slack_m)
    new.anchor[cut], new.unseen_s[blind] = new.points[cut], max(look.ground.memory_s, 1)
    if look.has_heat and not model.scenario.fire.known:  # it runs once it is seen to
        new.carry_s[(blind & (moved > FAR_M)) | np.isinf(new.carry_s)] = 0
        new = model.halted(new, look.t)
    else:
        new.carry_s[grown] = np.inf
    hot = look.beside(look.ground.cells == FLAMING, new.points)
    beyond = BEYOND_M * new.mesh.smoothed(blind & hot, BEYOND_M) ** 2 * blind
    new = new.at(new.points + beyond[:, None] * new.mesh.normals_over(BEYOND_M))
    new = doubted(new, new.mesh.smoothed(blind * moved.clip(0, FAR_M), FAR_M / 3), FAR_M, rng)
    return doubted(new, np.minimum(np.abs(moved) / 2, look.slack_m), 3 * look.slack_m, rng)


def _rooted(
    shape: shapely.Geometry, edge: Edge, change: Amendment, slack_m: float
) -> shapely.Geometry:
    """Without lobes that unburned ground has cut off from all places where fire was seen."""
    if change.removed.is_empty or len(parts := np.array(simple_parts([shape]))) < 2:
        return shape
    seen = shapely.GeometryCollection(
        [shapely.multipoints(edge.anchor), change.added, *change.fires]
    )
    cut_off = shapely.dwithin(parts, change.removed, slack_m)
    cut_off[cut_off] = ~shapely.dwithin(parts[cut_off], seen, slack_m)
    return shapely.MultiPolygon(list(parts[~cut_off]))


def _laid_round(
    shape: shapely.Geometry, edge: Edge, t: float, model: EdgeModel, rng: np.random.Generator
) -> tuple[Edge, Floats]:
    """With how far outside the old edge each vertex lies. New stretches spread as like ones do."""
    if not len(edge):
        mesh = remesh(shape, spacing_for(shape.length))
        excess = first_excess(model.scenario, mesh, model.spread(mesh, t), edge.count, rng)
        return Edge.new(mesh, 0 * excess, excess), np.full(len(excess), np.inf)
    new = edge.rebuilt(shape)
    moved = locate(edge.mesh, new.points)[1]
    if (far := moved > FAR_M).any():
        old_spread, spread = model.spread(edge.mesh, t), model.spread(new.mesh, t)
        new.excess[far] = inherited_excess(edge, old_spread, new.mesh, spread, rng)[far]
        new.offsets[far] = 0
    return new, moved
