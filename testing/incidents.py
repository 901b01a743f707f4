"""Small GIS files and scenarios, made on the spot."""

import json

import numpy as np
import rasterio
import shapely
import yaml
from pyproj import Transformer

from firefront_core.scenario_file import load_scenario

UTM = "EPSG:32611"
EAST, NORTH = 500_000, 4_000_000  # on the zone's central meridian, where grid north is true north


def disc(radius, east=0.0, north=0.0):
    return shapely.Point(EAST + east, NORTH + north).buffer(radius, quad_segs=24)


def in_crs(shape, crs):
    transformer = Transformer.from_crs(UTM, crs, always_xy=True)
    return shapely.transform(
        shape, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist()))
    )


def write_geojson(path, records):
    """`records` are pairs of a shape in UTM and its properties."""
    features = [
        {"type": "Feature", "properties": fields, "geometry": in_crs(shape, 4326).__geo_interface__}
        for shape, fields in records
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path.name


def write_raster(path, values, cell, crs=UTM, centre=(EAST, NORTH), **profile):
    rows, columns = np.shape(values)
    corner = centre[0] - cell * columns / 2, centre[1] + cell * rows / 2
    profile |= {"width": columns, "height": rows, "count": 1, "dtype": "float32", "nodata": -9999}
    transform = rasterio.transform.from_origin(*corner, cell, cell)
    with rasterio.open(path, "w", crs=crs, transform=transform, **profile) as file:
        file.write(np.asarray(values, "float32"), 1)
    return path.name


def scenario_in(folder, **keys):
    (folder / "incident.yaml").write_text(yaml.safe_dump({"version": 1} | keys))
    return load_scenario(folder / "incident.yaml")


def around_a_fire(folder, radius=200, **keys):
    fire = {"perimeter": write_geojson(folder / "fire.geojson", [(disc(radius), {})])}
    return scenario_in(folder, fire=fire | keys.pop("fire", {}), **keys)
