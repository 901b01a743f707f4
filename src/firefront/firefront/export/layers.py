"""A moment's features, under the names and with the fields that US infrared flights deliver."""

from typing import Any, NamedTuple

import shapely

from firefront.export.moment import ACRE_M2, Moment
from firefront.views.exports import Features
from firefront_core.numerics.outlines import simple_parts

PERIMETER, INTENSE, SCATTERED = "IR Heat Perimeter", "IR Intense Heat", "IR Scattered Heat"
ISOLATED, NO_DATA = "IR Isolated Heat Source", "Cloud Cover / No Data"
COLOURS = {PERIMETER: "e00000", INTENSE: "ff4000", SCATTERED: "ffb030", ISOLATED: "ff8c00"}
COLOURS[NO_DATA] = "5070b0"
# Each field's type, and its name within a shapefile's ten letters.
COMMON = {"IncidentName": (str, "IncidentNa"), "IRWINID": (str, "IRWINID")}
COMMON |= {"FeatureCategory": (str, "FeatureCat"), "MapMethod": (str, "MapMethod")}
OF_AREAS: dict[str, tuple[type, str]] = {"GISAcres": (float, "GISAcres")}
OF_AREAS |= {"Hectares": (float, "Hectares"), "PolygonDateTime": (str, "PolygonDat")}
OF_POINTS: dict[str, tuple[type, str]] = {"Label": (str, "Label"), "AreaM2": (float, "AreaM2")}
OF_POINTS |= {"PeakC": (float, "PeakC"), "PointDateTime": (str, "PointDateT")}
OF_POINTS |= {"FromEdgeM": (float, "FromEdgeM"), "WithinM": (float, "WithinM")}


class Layer(NamedTuple):
    category: str
    fields: dict[str, tuple[type, str]]
    features: Features


def layers_of(moment: Moment) -> list[Layer]:
    def layer(category: str, fields: dict[str, Any], rows: list[tuple[Any, ...]]) -> Layer:
        common, fields = (moment.name, None, category, "Infrared Image"), COMMON | fields
        features = [
            (shape, dict(zip(fields, (*common, *values), strict=True))) for shape, *values in rows
        ]
        return Layer(category, fields, features)

    def areas(category: str, shape: shapely.Geometry) -> Layer:
        parts = [each for each in simple_parts([shape]) if each.area]
        sizes = round(shape.area / ACRE_M2, 4), round(shape.area / 1e4, 4)
        row = shapely.MultiPolygon(parts), *sizes, moment.stamp(moment.t)
        return layer(category, OF_AREAS, [row] * bool(parts))

    points = [
        (
            *(shapely.Point(spot.x, spot.y), label(rank), spot.area_m2, spot.peak_c),
            *(moment.stamp(spot.seen_t), spot.from_edge_m, spot.within_m),
        )
        for rank, spot in enumerate(moment.hot_spots)
    ]
    return [
        areas(PERIMETER, moment.burned),
        areas(INTENSE, moment.intense),
        areas(SCATTERED, moment.scattered),
        layer(ISOLATED, OF_POINTS, points),
        areas(NO_DATA, moment.unseen),
    ]


def label(rank: int) -> str:
    return f"H{rank + 1}"
