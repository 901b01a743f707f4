"""What RViz is given to draw."""

import numpy as np
import pytest
import yaml

from firefront.views.rviz import write_config
from firefront.views.rviz_layout import depth_m, legend_area, lettering
from firefront_core.runs.folder import RunFolder
from firefront_core.settings.area import Area
from support import paper, saved


@pytest.mark.parametrize(
    ("name", "spelt"),
    [
        ("Cañada Peñón", "Canada Penon"),
        ("Großer Sø", "Grosser So"),
        ("山 1", "? 1"),
        ("A-1", "A-1"),
    ],
)
def test_names_are_spelt_in_letters_that_rviz_has(name, spelt):
    assert lettering(name) == spelt


def test_only_a_large_area_is_lowered():
    depths = [depth_m(Area(size_m=(side, 1000))) for side in (3000, 30_000, 500_000)]
    assert depths == [0, 13_000, 50_000]


def test_the_view_holds_the_area_and_the_legend(tmp_path):
    scenario = paper()
    config = yaml.safe_load(write_config(scenario, RunFolder(tmp_path)).read_text())
    view = config["Visualization Manager"]["Views"]["Current"]
    side_panel = 380
    reach = (config["Window Geometry"]["Width"] - side_panel) / 2 / view["Scale"]
    assert view["X"] - reach < scenario.area.low[0]
    assert view["X"] + reach > legend_area(scenario.area).low[0] + 600


def test_the_legend_names_what_is_drawn_and_labels_clear_their_places(ros, tmp_path):
    from firefront_ros import topics

    outline = [[2000, 2000], [2200, 2000], [2200, 2400], [2000, 2400]]
    scenario = paper(
        steps=1000,
        step_s=20,
        places=[{"name": "Peñón", "points_m": outline}],
        options={"particles": 300, "rollouts": 100},
    )
    heard = ros.listen(topics.MARKERS)
    up = ros.up(scenario=saved(scenario, tmp_path), out="r", speed=20)

    def texts(name):
        markers = heard[-1].markers if heard else []
        return {marker.text: marker.pose.position for marker in markers if marker.ns == name}

    up.until(lambda: {"forecast, 5 min", "true edge"} <= texts("legend").keys(), "a legend")
    legend, ((label, at),) = texts("legend"), texts("places at risk").items()
    assert "darker: more risk" in legend
    assert "fences" not in legend
    assert min(line.x for line in legend.values()) > scenario.area.high[0]
    assert np.ptp(np.diff(sorted(line.y for line in legend.values()))) < 1e-6
    assert label.startswith("Penon: ")
    assert at.y > 2400
    up.interrupt()
    assert up.wait() == 130
