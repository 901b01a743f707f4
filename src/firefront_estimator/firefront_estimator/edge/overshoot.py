"""Cuts back an edge that was carried far past the flames, as when a head has stopped."""

from dataclasses import replace

import numpy as np
import shapely

from firefront_core.fire.burned_cells import burned_cells
from firefront_core.ground.masks import Patches, near
from firefront_core.numerics.arrays import Bools
from firefront_core.numerics.mesh import Mesh
from firefront_core.numerics.nearness import locate
from firefront_core.numerics.outlines import simple_parts
from firefront_estimator.edge import parameters as p
from firefront_estimator.edge.heat_grid import Look
from firefront_estimator.edge.perimeter import Perimeter
from firefront_estimator.edge.segmentation import Marks


def cut_back(edge: Perimeter, marks: Marks, cold: Bools, look: Look) -> Perimeter:
    """Less the ground that it was only carried over, and that flames have yet to reach."""
    if look.scan.ground is None or not (len(edge) and len(marks.places)):
        return edge
    ground = look.ground
    inside = burned_cells(edge.mesh, *ground.axes())
    carried = inside & ~burned_cells(Mesh(edge.anchor, edge.mesh.starts), *ground.axes())
    # The fringe of smoke passes for cold, and could lead through the flames to the black behind.
    wide = cold & ~near(look.in_view & ~cold, p.FRINGE_M, ground)
    marked, patches = np.zeros_like(cold), Patches(wide, ground)
    marked[ground.index(marks.places)] = True
    ahead = near(marked, 2 * p.FRINGE_M, ground)
    unburned = patches.cells(patches.touch(ahead) & patches.touch(~inside))
    if not (unburned & carried).any():
        return edge
    gone = near(unburned, p.FRINGE_M, ground) & look.in_view & (carried | ~inside)
    parts = np.array(simple_parts([edge.mesh.shape() - ground.outline(gone)]))
    seen = shapely.dwithin(parts, shapely.MultiPoint(edge.anchor), look.slack_m)
    new = edge.laid_round(shapely.MultiPolygon(list(parts[seen])))
    run_m = np.hypot(*(new.points - new.anchor).T)
    back_m = -locate(edge.mesh, new.points)[1].clip(max=0)
    return replace(new, speed_mps=new.speed_mps * run_m / (run_m + back_m + 1e-9))
