import numpy as np

from firefront_core.scan import Footprint, Scan
from firefront_estimator.out_of_sequence import OutOfSequence
from firefront_estimator.tracker import Tracker
from support import plain

SCENARIO = plain(camera={"detects": "edge"}, spread_mps=0.01, options={"particles": 50})


def look(t, drone):
    """Each drone watches its own side, where the edge is 20 m farther out than told."""
    angles = np.pi * drone + np.linspace(-0.3, 0.3, 12)
    points = 1500 + 170 * np.c_[np.cos(angles), np.sin(angles)]
    return Scan(t, Footprint(points.mean(axis=0), 60.0), points, drone=drone)


def test_scans_that_come_late_give_the_map_that_they_would_have_in_time():
    scans = [look(15.0 * k + drone, drone) for k in range(14) for drone in (1, 2)]
    in_time, late = Tracker(SCENARIO), OutOfSequence(Tracker(SCENARIO), 2.0)
    for scan in scans:
        in_time.add(scan)
    held = [scan for scan in scans if scan.drone == 2 and 90 < scan.t < 160]
    *before, last = (scan for scan in scans if scan not in held)
    for scan in before + held:
        late.add(scan)
    late.catch_up()
    late.add(last)
    assert not np.array_equal(late.tracker.estimate().rings()[0], in_time.estimate().rings()[0])
    while late.behind:
        late.catch_up()
    assert np.array_equal(late.tracker.estimate().rings()[0], in_time.estimate().rings()[0])
