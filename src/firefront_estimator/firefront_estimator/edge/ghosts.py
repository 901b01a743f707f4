"""Rings that are not there: a front never found, and the inner side of a wildfire's flames."""

from dataclasses import replace

import numpy as np

from firefront_core.fire.edge import Edge
from firefront_core.numerics.arrays import Bools, Floats
from firefront_core.numerics.geometry import signed_area
from firefront_core.numerics.mesh import Mesh
from firefront_core.scenario import Scenario

FEW, MOST = 0.1, 0.8  # shares of a ring's vertices


def without_ghosts(edge: Edge, scenario: Scenario, *, searching: bool) -> Edge:
    if not len(edge):
        return edge
    mesh = edge.mesh
    real = (_share(mesh, edge.ever_seen) > FEW) | (_share(mesh, edge.misses >= 1) < MOST)
    # An island far narrower than the doubt about its shore has more likely burned.
    areas = np.array([signed_area(ring) for ring in mesh.rings()])
    radii = -2 * areas / np.bincount(mesh.labels, mesh.sides)
    real &= (areas >= 0) | (_share(mesh, edge.doubt_m) < 2 * radii)
    if not scenario.fire.known:
        # Within flames that run outward and never inward, the ground burned before anyone looked.
        ran = _share(mesh, edge.ran)
        real &= (areas >= 0) | (ran > FEW) | (ran[0] < 3 * FEW)
    if real.all():
        return edge
    if real.any():
        kept = Mesh.of([ring for ring, keep in zip(mesh.rings(), real, strict=True) if keep])
        return edge.on(kept, np.flatnonzero(real[mesh.labels]))
    return _widened(edge, scenario) if searching else edge


def _share(mesh: Mesh, values: Floats | Bools) -> Floats:
    return np.bincount(mesh.labels, values) / np.diff(mesh.starts)


def _widened(edge: Edge, scenario: Scenario) -> Edge:
    """Nothing is near a fire's rough position, so the search widens by one view."""
    reach = min(scenario.view_radius_m, 1000)
    points = edge.points + reach * edge.mesh.normals_over(reach)
    if np.ptp(points, axis=0).max() > max(scenario.area.size_m):
        return edge
    return replace(edge.at(points), anchor=points, misses=0 * edge.misses).rebuilt()
