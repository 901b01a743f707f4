"""The outlines of the heat in a scan, for RViz and the report."""

from firefront_core.numerics.arrays import Points
from firefront_core.numerics.outlines import edge_rings
from firefront_core.scan import Scan

MAX_SIDE = 180  # cells


def heat_rings(scan: Scan, least: int) -> list[Points]:
    """Round the ground that is at least BURNED, or FLAMING."""
    if scan.ground is None:
        return []
    ground = scan.ground
    while max(ground.cells.shape) > MAX_SIDE:
        ground = ground.coarser()
    return edge_rings(ground.outline(ground.cells >= least), 0, 25)
