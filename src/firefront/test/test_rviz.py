"""What RViz is given to draw."""

import pytest
import yaml

from firefront.views.rviz import write_config
from firefront.views.rviz_layout import depth_m, legend_area, lettering
from firefront_core.runs.folder import RunFolder
from firefront_core.settings.area import Area
from support import paper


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
