"""Markers from plain points, sized for the scenario's area."""

from collections.abc import Iterable

import numpy as np
from geometry_msgs.msg import Vector3
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from firefront_core.numerics.arrays import Floats, Points
from firefront_core.settings.area import Area
from firefront_ros import convert

Colour = tuple[float, float, float, float]
GRID_CELLS = 200


class Pen:
    """Widths are in 600ths of the area's longer side. `layer` is the height drawn at."""

    def __init__(self, header: Header, area: Area) -> None:
        self._header, self._unit, self._area = header, max(area.size_m) / 600, area

    def rings(
        self, name: str, rings: Iterable[Points], colour: Colour, width: float, layer: float
    ) -> Marker:
        sides = [np.stack([ring, np.roll(ring, -1, axis=0)], 1).reshape(-1, 2) for ring in rings]
        points = np.concatenate(sides) if sides else np.empty((0, 2))
        return self._marker(name, Marker.LINE_LIST, points, colour, width, layer)

    def line(self, name: str, points: Points, colour: Colour, width: float, layer: float) -> Marker:
        points = points if len(points) > 1 else points[:0]
        return self._marker(name, Marker.LINE_STRIP, points, colour, width, layer)

    def dots(self, name: str, points: Points, colour: Colour, width: float, layer: float) -> Marker:
        """Cubes, since RViz squashes points and sphere lists when it looks straight down."""
        marker = self._marker(name, Marker.CUBE_LIST, points, colour, width, layer)
        marker.scale.y = marker.scale.z = marker.scale.x
        return marker

    def ball(self, name: str, at: Floats, colour: Colour, width: float, layer: float) -> Marker:
        marker = self.dots(name, at[None], colour, width, layer)
        marker.type, marker.pose.position, marker.points = Marker.SPHERE, marker.points[0], []
        return marker

    def text(
        self, name: str, number: int, text: str, at: Floats, colour: Colour, height: float
    ) -> Marker:
        size = height * self._unit
        marker = Marker(header=self._header, ns=name, id=number, type=Marker.TEXT_VIEW_FACING)
        marker.text = text
        marker.color = _rgba(colour)
        marker.pose.position = convert.point(np.add(at, [0, 1.2 * size]), 300)
        marker.scale = Vector3(x=0.4 * size, z=size)  # x is the width of a space
        return marker

    def caption(self, name: str, line: int, text: str, colour: Colour) -> Marker:
        """In a column down the north-west corner of the area."""
        width = 0.42 * 11 * len(text)  # RViz centres text
        offset = self._unit * np.array([8 + width / 2, -24 - 15 * line])
        corner = np.array([self._area.low[0], self._area.high[1]])
        return self.text(name, line, text, corner + offset, colour, 11)

    def scale(self, colour: Colour) -> list[Marker]:
        """A bar of a round length, in the south-west corner."""
        most = 120 * self._unit
        power = 10 ** np.floor(np.log10(most))
        metres = max(factor * power for factor in (1, 2, 5) if factor * power <= most)
        ends = self._area.low + 12 * self._unit + np.array([[0, 0], [metres, 0]])
        text = self.text("scale", 1, f"{metres:g} m, north is up", ends.mean(axis=0), colour, 11)
        return [self.line("scale", ends, colour, 3, 300), text]

    def _marker(
        self, name: str, kind: int, points: Points, colour: Colour, width: float, layer: float
    ) -> Marker:
        size = width * self._unit
        return Marker(
            header=self._header,
            ns=name,
            type=kind,
            action=Marker.ADD if len(points) else Marker.DELETE,
            points=[convert.point(xy, layer) for xy in points.tolist()],
            color=_rgba(colour),
            scale=Vector3(x=size),
        )


def thinned(points: Points, most: int) -> Points:
    return points[:: len(points) // most + 1]


def _rgba(colour: Colour) -> ColorRGBA:
    return ColorRGBA(r=float(colour[0]), g=float(colour[1]), b=float(colour[2]), a=float(colour[3]))


def cell_centres(area: Area) -> Floats:
    """Square cells over the area, as (rows from the south, columns, 2)."""
    side = max(area.size_m) / GRID_CELLS
    xs, ys = (np.arange(side / 2, max(size, side), side) for size in area.size_m)
    return area.low + np.stack(np.meshgrid(xs, ys), axis=-1)


def occupancy_grid(header: Header, area: Area, shares: Floats, layer: float) -> OccupancyGrid:
    """`shares`, from 0 to 1, at each of `cell_centres`."""
    grid = OccupancyGrid(header=header, data=np.round(100 * shares).astype(int).ravel().tolist())
    grid.info.height, grid.info.width = shares.shape
    grid.info.resolution = max(area.size_m) / GRID_CELLS
    grid.info.origin.position = convert.point(area.low, layer)
    return grid
