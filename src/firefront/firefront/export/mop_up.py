"""The hot spots, for a spreadsheet or a hand-held receiver."""

import csv
import io
from xml.etree import ElementTree

from firefront.export.layers import ISOLATED, label
from firefront.export.moment import MARK, Moment
from firefront.export.words import latitude_longitude, spot_in_words
from firefront.views.exports import add_element

COLUMNS = "label,latitude,longitude,x_m,y_m,area_m2,peak_c,last_seen,last_seen_s,from_edge_m"


def as_csv(moment: Moment) -> bytes:
    writer = csv.writer(text := io.StringIO())
    writer.writerow([*COLUMNS.split(","), "within_m", "looks"])
    for rank, spot in enumerate(moment.hot_spots):
        on_earth = moment.scenario.origin and latitude_longitude(moment, [spot.x, spot.y])
        place = label(rank), *(on_earth or (None, None)), spot.x, spot.y
        seen = moment.stamp(spot.seen_t), spot.seen_t
        writer.writerow(
            [*place, spot.area_m2, spot.peak_c, *seen, spot.from_edge_m, spot.within_m, spot.looks]
        )
    return text.getvalue().encode("utf-8-sig")


def as_gpx(moment: Moment) -> bytes:
    space = "http://www.topografix.com/GPX/1/1"
    root = ElementTree.Element("gpx", version="1.1", creator=MARK, xmlns=space)
    add_element(root, "metadata/name", f"{moment.name}, {moment.when(moment.t)}")
    for rank, spot in enumerate(moment.hot_spots):
        latitude, longitude = latitude_longitude(moment, [spot.x, spot.y])
        point = ElementTree.SubElement(root, "wpt", lat=f"{latitude:.6f}", lon=f"{longitude:.6f}")
        parts = {"time": moment.stamp(spot.seen_t), "name": label(rank)}
        for tag, text in (parts | {"desc": spot_in_words(spot), "type": ISOLATED}).items():
            if text:
                add_element(point, tag, text)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)
