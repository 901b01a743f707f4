"""Errors that all frames share stay in the band, however many frames there are."""

from dataclasses import replace

import numpy as np
import pytest

from firefront_core.ground.cells import COLD, FLAMING, Ground
from firefront_core.numerics.geometry import circle
from firefront_core.runs.metrics import band_coverage
from firefront_core.scan import Footprint, Scan
from firefront_estimator.tracker import Tracker
from support import paper, plain

MIDDLE = np.array([1500.0, 1500])


def look(t, burns, view=MIDDLE):
    view = Footprint(np.asarray(view, float), 60.0)
    ground = Ground.over(view.outline())
    cells = np.where(burns(ground.centres()), FLAMING, COLD) * view.contains(ground.centres())
    return Scan(t, view, np.empty((0, 2)), ground=ground.showing(cells))


def without_a_fire(**options):
    return Tracker(plain(camera={"detects": "edge"}, fire={"ellipse": None}, options=options))


@pytest.mark.parametrize(
    ("position_std_m", "placement_m", "held"), [(None, 0, False), (5, 0, True), (None, 5, True)]
)
def test_a_steady_error_of_five_metres(position_std_m, placement_m, held):
    tracker = without_a_fire(position_std_m=position_std_m)
    for t in range(60):
        scan = look(t, lambda places: np.linalg.norm(places - MIDDLE - [3, 4], axis=-1) < 30)
        tracker.add(replace(scan, placement_m=placement_m))
    assert (band_coverage(tracker.estimate(), [circle(MIDDLE, 30, 100)]) > 0.88) == held


def test_the_papers_filter_adds_it_to_each_vertex():
    exact, unsure = (Tracker(paper(options={"position_std_m": m})).estimate() for m in (None, 5))
    assert np.allclose(unsure.fronts[0].cov - exact.fronts[0].cov, 25 * np.eye(2))


def test_the_end_of_a_line_that_ran_out_of_view_stays_unsure():
    tracker = without_a_fire()
    for t in range(6):
        tracker.add(
            look(t, lambda places: np.abs(places[..., 1] - 1500) < 4, [1500 + 12 * t, 1500])
        )
    (front,) = tracker.estimate().fronts
    std_m, x = np.sqrt(front.cov[:, 0, 0]), front.points[:, 0]
    assert std_m[x.argmin()] > 15 > 4 > std_m[np.abs(x - 1540).argmin()]
