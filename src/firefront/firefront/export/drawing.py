"""The map of a moment, for paper and for a phone."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from rasterio.io import MemoryFile
from rasterio.transform import from_bounds
from rasterio.warp import Resampling, calculate_default_transform, reproject
from shapely.plotting import patch_from_polygon

from firefront.export.layers import COLOURS, INTENSE, ISOLATED, PERIMETER, SCATTERED, label
from firefront.export.moment import MARK, Moment
from firefront.export.words import area_in_words
from firefront.views.cover import mosaic
from firefront_core.files.notes import printable
from firefront_core.ground.projection import map_crs
from firefront_core.numerics.arrays import Points
from firefront_core.numerics.outlines import simple_parts

SIDE_PX, DPI, MAX_LABELS = 2400, 300, 40
RED, PURPLE = f"#{COLOURS[PERIMETER]}", "#b0008f"
Style = dict[str, Any]
TEXT: Style = {"parse_math": False, "clip_on": True, "zorder": 9}
TEXT["path_effects"] = [withStroke(linewidth=2, foreground="white")]


def draw_map(axes: Axes, moment: Moment, corners: Points) -> None:
    if laid := mosaic(moment.history.tiles, moment.t, SIDE_PX):
        far = laid.corner + laid.cell_m * np.array(laid.cells.shape[::-1])
        extent = laid.corner[0], far[0], laid.corner[1], far[1]
        levels = np.ma.masked_equal(laid.cells, 0)
        axes.imshow(levels, "gray", vmin=-60, vmax=255, origin="lower", extent=extent)
    axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal", xticks=[], yticks=[])
    unseen = moment.unseen | (shapely.box(*corners.ravel()) - shapely.box(*moment.extent.ravel()))
    draw_area(axes, unseen, "Not seen, or not judged", fc="none", ec="#9fb2d8", hatch="///", lw=0)
    for name, shape in ((SCATTERED, moment.scattered), (INTENSE, moment.intense)):
        colour = f"#{COLOURS[name]}"  # as outlines, where they would hide the pictures
        draw_area(axes, shape, name, fc="none" if laid else colour, ec=colour, lw=0.5)
    draw_area(axes, moment.burned, PERIMETER, fc="none", ec=RED, lw=1.4)
    names = []
    if head := moment.head:
        ahead = np.array([f(math.radians(head.bearing_deg)) for f in (math.sin, math.cos)])
        tip = head.place + 0.06 * np.ptp(corners, axis=0).min() * ahead
        axes.annotate(
            "", tuple(tip), tuple(head.place), arrowprops={"fc": RED, "ec": "w", "width": 3}
        )
        names.append(("Head", tip))
    for place in moment.scenario.places[:500]:
        axes.plot(*(at := place.shape().representative_point().coords[0]), "ks", ms=3.5, mfc="w")
        names.append((printable(place.name)[:30], at))
    if spots := [(each.x, each.y) for each in moment.hot_spots]:
        style: Style = {"ms": 4, "mfc": f"#{COLOURS[ISOLATED]}", "mec": "k", "mew": 0.5}
        axes.plot(*np.transpose(spots), "o", label=ISOLATED, **style)
        names += [(label(rank), at) for rank, at in enumerate(spots[:MAX_LABELS])]
    _label(axes, names)
    _scale_and_north(axes, corners)


def draw_area(axes: Axes, shape: shapely.Geometry, name: str, **style: Any) -> None:
    if parts := [each for each in simple_parts([shapely.orient_polygons(shape)]) if each.area]:
        axes.add_artist(patch_from_polygon(shapely.MultiPolygon(parts), label=name, **style))


def _label(axes: Axes, names: list[tuple[str, Any]]) -> None:
    """Toward the middle, so that none is cut off. One that would cover another is left out."""
    boxes, middle = list[Any](), np.mean(axes.get_xlim())
    axes.apply_aspect()
    for name, at in names:
        side, points = ("left", (4, 2)) if at[0] < middle else ("right", (-4, 2))
        text = axes.annotate(
            name, tuple(at), points, textcoords="offset points", ha=side, size=7, **TEXT
        )
        if (box := text.get_window_extent()).count_overlaps(boxes):
            text.remove()
        else:
            boxes.append(box)


def _scale_and_north(axes: Axes, corners: Points) -> None:
    width_m = np.ptp(corners[:, 0])
    place: Style = {"transform": axes.transAxes}
    power = 10 ** math.floor(math.log10(width_m / 4))
    bar_m = max(each * power for each in (1, 2, 5) if each * power <= width_m / 4)
    line: Style = {
        "lw": 2,
        "solid_capstyle": "butt",
        "path_effects": [withStroke(linewidth=4, foreground="w")],
    }
    axes.plot([0.03, 0.03 + bar_m / width_m], [0.03, 0.03], "k", zorder=9, **line, **place)
    axes.text(0.03, 0.042, f"{bar_m:,g} m ({bar_m / 0.3048:,.0f} ft)", size=7, **place, **TEXT)
    axes.text(0.96, 0.93, "↑\nN", ha="center", va="center", **place, size=13, **TEXT)


def fitted(corners: Points, aspect: float) -> Points:
    """Widened until its width over its height is the `aspect`."""
    half = (np.ptp(corners, axis=0) / [aspect, 1]).max() / 2 * np.array([aspect, 1])
    return corners.mean(axis=0) + np.array([-half, half])


def as_geotiff(moment: Moment) -> bytes:
    """In three colours and in UTM, which phones' map apps open."""
    canvas = FigureCanvasAgg(figure := Figure((SIDE_PX / DPI,) * 2, DPI))
    axes, corners = figure.add_axes((0, 0, 1, 1)), fitted(moment.extent, 1)
    draw_map(axes, moment, corners)
    title = f"{moment.name}\n{moment.when(moment.t)}, {area_in_words(moment.burned.area)}"
    axes.text(0.02, 0.98, title, va="top", transform=axes.transAxes, size=9, **TEXT)
    axes.legend(loc="lower right", fontsize=7)
    canvas.draw()
    pixels = np.moveaxis(np.asarray(canvas.buffer_rgba())[..., :3], -1, 0).copy()
    bounds, crs = corners.ravel(), None
    transform = from_bounds(*bounds, SIDE_PX, SIDE_PX)
    if origin := moment.scenario.origin:
        zone = int((origin.lon_deg + 180) // 6) % 60 + 1
        crs = f"EPSG:{(32600 if origin.lat_deg >= 0 else 32700) + zone}"
        own = {"src_transform": transform, "src_crs": map_crs(origin).to_wkt(), "dst_crs": crs}
        transform, width, height = calculate_default_transform(
            own["src_crs"], crs, SIDE_PX, SIDE_PX, *bounds
        )
        warped = np.full((3, height, width), 255, np.uint8)
        how = {"resampling": Resampling.bilinear, "init_dest_nodata": False}
        pixels = reproject(pixels, warped, dst_transform=transform, **own, **how)[0]
    size = dict(zip(("count", "height", "width"), pixels.shape, strict=True))
    form = {"driver": "GTiff", "dtype": "uint8", "compress": "lzw", "photometric": "RGB"}
    with MemoryFile() as memory:
        with memory.open(crs=crs, transform=transform, **size, **form) as file:
            file.write(pixels)
            file.update_tags(TIFFTAG_SOFTWARE=MARK)
        return memory.read()
