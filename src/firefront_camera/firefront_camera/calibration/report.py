"""A camera's fit, in words and as lines for a parameter file."""

from dataclasses import dataclass

import numpy as np

from firefront_camera.calibration import model as m
from firefront_camera.calibration.adjustment import RISE_KIND, USUAL_STD, Fit
from firefront_core.settings.options import Calibration

DECIMALS = (2, 2, 2, 2, 1, 3, 3)
SHOWN = 0.8  # of its prior deviation; an error that is no surer than this was not shown
UNUSUAL = 4.0  # prior deviations
AGREE_M = 4.0
CAUSES = (
    "the camera's clock",
    "the compass and the mount",
    "the mount or the gimbal",
    "the mount or the gimbal",
    "the lens and the ground's height, or give a terrain",
    "the lens",
    "the lens",
)


@dataclass(frozen=True, eq=False)
class Report:
    fit: Fit
    prior: Fit
    pairs: int
    gap_m: float  # the median distance between two pictures' places for the same ground
    jumps_m: float

    def lines(self) -> list[str]:
        head = "# No two pictures from different places match, so these are as stated"
        if self.pairs:
            head = f"# {self.pairs} overlapping pairs agree within {self.gap_m:.1f} m at the median"
        stds, usual = (np.sqrt(each.cov.diagonal()) for each in (self.fit, self.prior))
        return [head] + [
            f"{self._setting(k)}  # +/- {max(stds[k], 10 ** -DECIMALS[k]):.{DECIMALS[k]}f}"
            + ", which this flight does not show" * bool(stds[k] > SHOWN * usual[k])
            for k in range(m.CAMERA)
        ]

    def warnings(self) -> list[str]:
        unusual = np.abs(self.fit.off(self.prior)) > UNUSUAL * np.sqrt(self.prior.cov.diagonal())
        found = [
            f"the pictures are placed with {self._setting(k)}, far from the stated "
            f"{self.prior.mean[k]:g}; check {CAUSES[k]}, and that option"
            for k in range(m.CAMERA)
            if unusual[k]
        ]
        if self.gap_m > AGREE_M:
            found.append(
                f"overlapping pictures agree only within {self.gap_m:.0f} m, and the map is no "
                "better; give the scenario a terrain, or check the lens"
            )
        if (rise_m := self.fit.own_std[RISE_KIND]) > 2 * USUAL_STD[RISE_KIND]:
            found.append(
                f"the ground lies {rise_m:.0f} m or more above and below where it is taken to be, "
                "which misplaces oblique pictures most; give the scenario a terrain"
            )
        if self.jumps_m:
            found.append(
                f"the pose jumped by {self.jumps_m:.0f} m and did not come back, so the map from "
                "before or after is off by as much"
            )
        return found

    def figures(self) -> dict[str, list[str]]:
        """As a run folder keeps them."""
        return {"calibration": self.lines(), "alerts": self.warnings()}

    def _setting(self, k: int) -> str:
        value = round(float(self.fit.mean[k]), DECIMALS[k]) + 0.0  # never -0.0
        return f"{list(Calibration.model_fields)[k]}: {value:.{DECIMALS[k]}f}"
