"""The shipped RViz config, fitted to a scenario."""

import copy
from pathlib import Path

import numpy as np
import yaml

from firefront.shipped import RVIZ_CONFIG
from firefront.views.colours import drone_rgb
from firefront.views.rviz_layout import LEGEND_SHARE, depth_m
from firefront_core.beacon import drone_namespace
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario import Scenario

VIEW_PIXELS = 860


def write_config(scenario: Scenario, folder: RunFolder) -> Path:
    config = yaml.safe_load(RVIZ_CONFIG.read_text(encoding="utf-8"))
    x, y = ((scenario.area.low + scenario.area.high) / 2).tolist()
    x += LEGEND_SHARE * max(scenario.area.size_m) / 2
    scale, manager = VIEW_PIXELS / max(scenario.area.size_m), config["Visualization Manager"]
    manager["Views"]["Current"] |= {"X": x, "Y": y, "Scale": scale}
    displays = {display["Name"]: display for display in manager["Displays"]}
    displays["Relief"]["Enabled"] = bool(scenario.terrain)
    displays["Planned path"]["Line Width"] = 3 / scale
    displays["Planned path"]["Offset"] = {"X": 0, "Y": 0, "Z": -depth_m(scenario.area)}
    if np.ptp(scenario.risk) == 0:
        displays["Risk"]["Alpha"] = 0.05  # the same everywhere, so it only marks the area
    if scenario.options.drones > 1:
        shared = displays.pop("Planned path")
        for drone in range(1, scenario.options.drones + 1):
            name, colour = f"Planned path {drone}", "; ".join(map(str, drone_rgb(drone)))
            displays[name] = copy.deepcopy(shared) | {"Name": name, "Color": colour}
            displays[name]["Topic"]["Value"] = f"{drone_namespace(drone)}/plan"
    manager["Displays"] = list(displays.values())
    path = folder.path / "view.rviz"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    return path
