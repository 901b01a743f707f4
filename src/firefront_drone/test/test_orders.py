"""An operator's orders, and fences that change in flight."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from firefront_core.errors import InputError
from firefront_core.vehicle_limits import VehicleLimits
from firefront_drone.flight import Flight, State
from firefront_drone.orders import height_of, look_at
from link_rig import BLOCK, FENCE, field
from support import hilly

BARN = {"name": "Old Barn", "points_m": [[1700, 1500]]}


def restart(r):
    memory, r.flight = r.flight.memory(), Flight(r.scenario, vertical=True)
    r.flight.recall(memory)
    r.refence(r.scenario)


def track(r):
    return shapely.LineString(np.array(r.path)[:, :2])


def test_hold_and_home_outlive_a_restart_and_end_with_resume(rig):
    r = rig().run(25)
    r.tell("hold")
    restart(r)
    assert r.run(10).holds("paused")
    assert r.tell("home").startswith(f"it will fly {r.copter.position[0] - 1500:.0f} m home")
    restart(r)
    assert r.run(60).copter.position == pytest.approx([1500, 1500, 60], abs=3)
    assert r.flight.reason == "at home; land, or tell it to resume"
    r.tell("resume")
    assert r.run(15).copter.position[0] > 1550


def test_a_look_goes_round_a_fence_stays_a_while_and_ends(rig):
    r = rig(field({"no_fly_m": [BLOCK]}).replace(places=[BARN]))
    r.goal = np.array([1700.0, 1000])
    assert "m to Old Barn, look for 20 s" in r.run(6).tell("look", " old  barn")
    restart(r)
    assert not r.run(3).flight.beacon().working
    path = np.array(r.run(130).path)
    assert np.sum(np.hypot(*(path[:, :2] - [1700, 1500]).T) < 10) >= 200
    assert not track(r).intersects(shapely.Polygon(BLOCK))
    assert path[-1, 1] < 1400


def test_a_look_into_a_no_fly_zone_ends_beside_it(rig):
    r = rig(field({"no_fly_m": [BLOCK]})).run(5)
    assert "to 40 m from x 1580 m, y 1500 m" in r.tell("look", "1580, 1500")
    assert not track(r.run(40)).intersects(shapely.Polygon(BLOCK))


def test_a_tilted_camera_looks_from_short_of_the_place(rig):
    r = rig(field(mount_tilt_deg=45).replace(camera={"detects": "edge", "fov_deg": 30})).run(5)
    r.tell("look", "1500m 1800m")
    assert r.run(42).copter.position[:2] == pytest.approx([1500, 1800 - 66], abs=5)
    assert np.cos(r.copter.attitude[2]) == pytest.approx(1, abs=0.01)


def test_a_low_battery_refuses_a_look_and_outranks_resume(rig):
    r = rig()
    r.copter.battery = 21
    with pytest.raises(InputError, match="fresh battery"):
        r.run(8).tell("look", "1600, 1600")
    assert r.tell("resume") == "it will go home, as the battery is low"


def test_an_answer_says_what_stands_in_the_way(rig):
    r = rig()
    r.copter.mode = "loiter"
    assert r.run(6).tell("home").endswith("but not yet: the operator has it, in LOITER")


@pytest.mark.parametrize(("words", "z"), [("100", 100), ("2,100 ft", 0.3048 * 2100 - 600)])
def test_a_new_height_is_flown_and_outlives_a_restart(rig, words, z):
    r = rig().run(6)
    r.refence(r.scenario)
    assert f"fly at {z:.0f} m above the ground" in r.tell("height", words)
    restart(r)
    assert r.run(45).copter.position[2] == pytest.approx(z, abs=0.5)
    assert r.flight.state is State.FLYING


@pytest.mark.parametrize(
    ("options", "words"), [({}, "20"), ({}, "2500"), ({"ceiling_m": 90}, "89")]
)
def test_a_height_beyond_the_floor_or_the_ceiling_is_refused(rig, options, words):
    r = rig(field(**options)).run(6)
    with pytest.raises(InputError, match="is not allowed here; it may fly from 33 m"):
        r.tell("height", words)
    assert r.run(10).copter.position[2] == pytest.approx(60, abs=0.1)


def test_feet_above_the_sea_are_flown_level_until_the_floor_forbids(rig):
    def surface(x, y):
        return 600 + 0.15 * (x - 1500) + 0 * y

    drone = field({"home_m": [1500, 1500]}).drone
    r = rig(hilly(surface, origin=field().origin, drone=drone)).run(5)
    r.tell("height", "660 m msl")
    x, y, z = np.transpose(r.run(90).path)
    assert z[x < 1630] == pytest.approx(60, abs=2)
    assert x[-1] > 1900
    assert np.min(z + 600 - surface(x, y)) > 30
    assert "floor_m keeps it" in r.flight.heights.warning(r.copter.position)


def test_a_new_no_fly_zone_ahead_stops_it(rig):
    r = rig().run(6)
    r.refence(r.scenario.with_fences(None, [[[1700, 0], [1900, 0], [1900, 3000], [1700, 3000]]]))
    assert 1660 < np.max(r.run(50).path, axis=0)[0] < 1700


def test_from_deep_in_a_new_no_fly_zone_it_takes_the_shortest_way_out(rig):
    r, zone = rig().run(6), shapely.box(1200, 1400, 1900, 1800)
    r.refence(r.scenario.with_fences(None, [zone.exterior.coords[:-1]]))
    assert r.run(2).flight.reason == "outside a fence, and going back"
    assert r.run(30).copter.position[1] < 1400


def test_the_floor_of_an_order_counts_from_ground_that_is_above_the_take_off(rig):
    with pytest.raises(InputError, match="it may fly from 33 m above the ground"):
        rig(field(ground_height_m=40), z=100).run(6).tell("height", "5")


@pytest.mark.parametrize("zone", [(1100, 1100, 1700, 1900), (1600, -9, 1700, 3009)])
def test_a_home_that_is_fenced_off_is_not_called_home(rig, zone):
    r = rig().run(40)
    r.refence(r.scenario.with_fences(None, [shapely.box(*zone).exterior.coords[:-1]]))
    assert "220 m from home, which is fenced off" in r.tell("home")
    assert r.run(40).flight.reason == "home is fenced off; it can come within 220 m"


def test_a_new_zone_does_not_free_a_drone_that_is_far_outside_the_geofence(rig):
    r = rig(field({"geofence_m": FENCE}))
    r.copter.position[0] = 2600
    r.refence(r.run(6).scenario.with_fences(FENCE, [BLOCK]))
    assert r.run(3).holds("far outside")


@pytest.mark.parametrize("center", [(1300, 1700), (9000, 9000), (1e8, 0)])
def test_an_autopilots_circle_keeps_the_drones_own_part_of_the_geofence_or_none(center):
    slotted = shapely.box(1200, 1200, 1900, 1800) - shapely.box(1350, 1300, 1365, 1800)
    scenario = field({"geofence_m": slotted.exterior.coords[:-1]})
    airspace = VehicleLimits(None, None, None, None, 300, *center).applied_to(scenario).airspace()
    assert airspace.contains(shapely.Point(1300, 1700))
    assert airspace.contains(shapely.Point(1500, 1700)) == (center[0] > 2000)


def test_places_are_read_in_degrees_in_metres_or_by_name():
    scenario = field().replace(places=[BARN, BARN | {"name": "Twin"}, BARN | {"name": "twin"}])
    lon, lat, _ = Geod(ellps="WGS84").fwd(8.5, 47.4, 45, 1000 * 2**0.5)
    radio = f"N 47 {(lat - 47) * 60:.4f}, E 8 {(lon - 8) * 60:.4f}"
    for words in (
        f"{lat:.6f}, {lon:.6f}",
        f"{lat:.6f} {lon:.6f}",
        radio,
        "1000,1000",
        "1000m 1000m",
    ):
        assert look_at(words, scenario).at_m == pytest.approx((1000, 1000), abs=0.5)
    for words, why in [
        (f"{lon:.5f}, {lat:.5f}", "outside the scenario's area"),
        ("Barn", "one of 'Old Barn'"),
        ("TWIN", "2 places are named"),
    ]:
        with pytest.raises(InputError, match=why):
            look_at(words, scenario)


@pytest.mark.parametrize(
    ("words", "metres", "level"),
    [
        ("80 m", 80, False),
        ("300ft AGL", 91.44, False),
        ("2500ft", 162, True),
        ("700m msl", 100, True),
    ],
)
def test_heights_are_read_with_their_unit_and_their_zero(words, metres, level):
    height = height_of(words, 600.0)
    assert (height.z(None) if level else height.metres) == pytest.approx(metres)
    assert height.z(635.0) == (pytest.approx(metres - 35) if level else None)


@pytest.mark.parametrize("words", ["-5", "nan", "high", "80,5", "2500 ft", "2500 msl"])
def test_a_height_that_is_unclear_or_lacks_the_sea_level_is_refused(words):
    with pytest.raises(InputError):
        height_of(words, None)
