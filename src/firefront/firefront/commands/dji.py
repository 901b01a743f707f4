"""Fits a scenario to a DJI card, and the card's poses to each other."""

from dataclasses import replace

import numpy as np

from firefront_camera.detector import Detector
from firefront_camera.recorded.alignment import align, corrected
from firefront_camera.recorded.dji import NO_MOUNT, Card
from firefront_core.scenario import Scenario

AGREE_M = 4.0


def aligned(card: Card, scenario: Scenario) -> tuple[Scenario, str]:
    """With what was found, in words. The card's track is corrected in place."""
    rate = {} if scenario.options.max_rate_hz != 1 else {"max_rate_hz": 30}
    scenario = scenario.replace(options=NO_MOUNT | rate)
    poses, relief = card.track.poses, scenario.relief()
    below_m = float(np.nan_to_num(np.nanmedian(relief.at(poses[:, 1:3])))) if relief else 0.0
    ground_m = scenario.options.ground_height_m
    if not ground_m and card.laser_m is not None:
        ground_m = card.laser_m - below_m
    scenario = scenario.replace(options={"ground_height_m": round(ground_m, 1)})
    height_m = np.median(poses[:, 3]) - below_m - ground_m
    found = align(list(card.frames()), card.track, Detector(scenario).view, height_m)
    skipped = f" {card.visible} in visible light are skipped." * bool(card.visible)
    said = f"{card.frame_count} thermal pictures.{skipped} "
    if found is None:
        card.warnings.append(
            "no two pictures from different places overlap, so their yaw and the ground's height "
            "are not checked"
        )
        return scenario, f"{said}The camera is taken to be {height_m:.0f} m above the ground."
    card.track = replace(card.track, poses=corrected(poses, found.yaw_deg, 0))
    scenario = scenario.replace(options={"ground_height_m": round(ground_m + found.ground_m, 1)})
    agreement = f"{found.pairs} overlapping pairs agree within {found.after_m:.1f} m at the median"
    if found.after_m < found.before_m:
        card.warnings.append(
            f"the pictures disagreed by {found.before_m:.1f} m, so their yaw is corrected by "
            f"{found.yaw_deg:+.1f}° and the ground's height by {found.ground_m:+.1f} m; {agreement}"
        )
    if found.after_m > AGREE_M:
        card.warnings.append(
            f"the map is only as good as {found.after_m:.0f} m; give the scenario a terrain, or "
            "check --image-fov-deg"
        )
    above_m = height_m - found.ground_m
    return scenario, f"{said}{agreement}, from {above_m:.0f} m above the ground."
