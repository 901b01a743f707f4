"""`firefront map`, on bags of a ring ignition that is given in closed form."""

import json
import shutil

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer
from rosbags.rosbag2 import CompressionFormat, CompressionMode

import bags
from firefront.mapping.recording import map_recording
from firefront.mapping.request import Request
from firefront_core.errors import InputError
from support import firefront, rows

SIZE, FOV_DEG, ORIGIN, MIDDLE = (160, 128), 50, (151.2, -33.5), np.array([-400.0, 250])
RATE = 0.8


def position(t):
    return np.r_[MIDDLE + np.array([10 - t, 0]), 200]


def frame(t, place=position):
    """Flames run inward from a ring of 60 m, and are 45 m out at t = 0."""
    x, y = bags.pixel_places(place(t), SIZE, FOV_DEG)
    radius = np.hypot(x - MIDDLE[0], y - MIDDLE[1])
    burned = (radius < 60) & (radius > 45 - RATE * t)
    return (100 * (300 + 300 * burned + np.sin(x))).astype(np.uint16)


def flight(seconds=20, *, odometry=False, compressed=None, pose_late_s=0, frame=frame):
    for tick in range(-1, 2 * seconds + 2):
        t = tick / 2 + 0.25
        yield "/odom", bags.pose(t + pose_late_s, position(t), odometry)
        yield "/gps", bags.fix(t, ORIGIN, position(t))
        if tick % 2:
            yield "/ir/camera_info", bags.camera_info(t + 0.25, SIZE, FOV_DEG)
            yield "/ir/image", bags.image(t + 0.25, frame(t + 0.25), compressed)


def mapped(bag, scenario=None, topics=None, **options):
    out = bag.parent / f"{bag.name}-run"
    map_recording(bag, Request(scenario, out, None, options, topics or {}))
    return out


def without(topic):
    return (pair for pair in flight(3) if pair[0] != topic)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    result = firefront("map", bags.write_bag(folder / "bag", flight()), "--out", folder / "run")
    assert (result.returncode, "Mapping" in result.stderr) == (0, True), result.stderr
    return folder / "run"


def test_estimates_come_every_five_seconds_with_the_island(run):
    estimates = rows(run / "estimates.jsonl")
    assert [row["t"] for row in estimates] == [5, 10, 15, 20]
    for key, radius in [("fronts", 60), ("islands", 45 - RATE * 20)]:
        (ring,) = estimates[-1][key]
        assert np.hypot(*(ring["points"] - MIDDLE).T) == pytest.approx(radius, abs=3)
    summary = json.loads((run / "summary.json").read_text())
    assert summary["burned_ha"] == pytest.approx(np.pi * (60**2 - 29**2) / 1e4, rel=0.06)
    assert summary["flown_m"] == pytest.approx(20)


def test_each_frame_has_a_row_that_places_its_corners(run):
    scans = rows(run / "scans.jsonl")
    assert [(row["t"], row["source"]) for row in scans] == [(t, "/ir/image") for t in range(21)]
    half = 200 * np.tan(np.radians(FOV_DEG / 2))
    corners = position(7)[:2] + half * np.array([[0.8, 1], [0.8, -1], [-0.8, -1], [-0.8, 1]])
    assert scans[7]["corners"] == pytest.approx(corners, abs=0.02)


def test_the_gis_files_lie_on_earth_with_the_hole(run):
    feature = json.loads((run / "perimeter.geojson").read_text())["features"][0]
    (polygon,) = shapely.get_parts(shapely.geometry.shape(feature["geometry"]))
    (hole,) = polygon.interiors
    assert Geod(ellps="WGS84").inv(*hole.centroid.coords[0], *bags.lon_lat(ORIGIN, MIDDLE))[2] < 1.5
    assert feature["properties"]["time"] == "2025-06-15T15:07:00+00:00"
    with rasterio.open(run / "arrival.tif") as raster:
        to_raster = Transformer.from_crs(4326, raster.crs, always_xy=True).transform
        places = [
            to_raster(*bags.lon_lat(ORIGIN, MIDDLE + np.array([0, y]))) for y in (52, 39, 35, 5)
        ]
        assert [value[0] for value in raster.sample(places)] == [5, 10, 15, raster.nodata]


def test_the_run_can_be_tracked_again_and_forecast(run, tmp_path):
    firefront("track", run / "scenario.yaml", run / "scans.jsonl", "--out", tmp_path / "again")
    assert (tmp_path / "again/estimates.jsonl").read_bytes() == (
        run / "estimates.jsonl"
    ).read_bytes()
    result = firefront("forecast", run, "--minutes", 0.1, "--out", tmp_path / "soon.geojson")
    assert result.returncode == 0, result.stderr
    likely = json.loads((tmp_path / "soon.geojson").read_text())["features"][-1]["geometry"]
    assert shapely.get_parts(shapely.geometry.shape(likely))[0].interiors


@pytest.mark.parametrize(
    ("storage", "mode", "messages"),
    [
        ("sqlite3", None, {"odometry": True}),
        ("sqlite3", "FILE", {"compressed": "png"}),
        ("mcap", "MESSAGE", {"compressed": "tiff"}),
        ("mcap", "STORAGE", {}),
    ],
)
def test_every_kind_of_bag_gives_the_same_map(run, tmp_path, storage, mode, messages):
    compression = mode and (CompressionMode[mode], CompressionFormat.ZSTD)
    out = mapped(bags.write_bag(tmp_path / "bäg 1", flight(5, **messages), storage, compression))
    assert rows(out / "estimates.jsonl") == rows(run / "estimates.jsonl")[:1]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("zeros", [0, 5000])
def test_a_bag_cut_by_a_power_loss_maps_up_to_the_cut(tmp_path, capsys, storage, zeros):
    bag = bags.write_bag(tmp_path / "bag", flight(40), storage)
    (bag / "metadata.yaml").unlink()
    (file,) = bag.iterdir()
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4] + bytes(zeros))
    assert 22 <= len(rows(mapped(bag) / "scans.jsonl")) <= 31
    assert "cut short" in capsys.readouterr().err
    assert "cut short" in (tmp_path / "bag-run/report.html").read_text(encoding="utf-8")


def test_lukewarm_ground_within_flames_is_no_island(tmp_path):
    def rim(t):
        radius = np.hypot(
            *(np.stack(bags.pixel_places(position(t), SIZE, FOV_DEG), -1) - MIDDLE).T
        ).T
        return (100 * np.select([radius < 22, radius < 25], [363, 643], 293)).astype(np.uint16)

    (row,) = rows(
        mapped(bags.write_bag(tmp_path / "bag", flight(5, frame=rim))) / "estimates.jsonl"
    )
    assert (len(row["fronts"]), row["islands"]) == (1, [])


def test_poses_at_one_a_second_may_jitter(tmp_path):
    poses = [("/odom", bags.pose(t - 0.5 + t % 2 / 100, position(t - 0.5))) for t in range(5)]
    out = mapped(bags.write_bag(tmp_path / "bag", [*without("/odom"), *poses]))
    assert len(rows(out / "scans.jsonl")) == 4


def test_a_scenarios_origin_moves_the_flight_onto_its_map_within_reason(tmp_path):
    bag, file = bags.write_bag(tmp_path / "bag", flight(5)), tmp_path / "given.yaml"
    text = "version: 1\noptions: {forecast_minutes: 0}\norigin: {lon_deg: %f, lat_deg: %f}"
    file.write_text(text % (ORIGIN[0], -ORIGIN[1]))
    with pytest.raises(InputError, match="check its signs"):
        mapped(bag, file)
    file.write_text(text % bags.lon_lat(ORIGIN, MIDDLE))
    front = rows(mapped(bag, file) / "estimates.jsonl")[0]["fronts"][0]
    assert shapely.Polygon(front["points"]).centroid.distance(shapely.Point(0, 0)) < 1.5


def test_the_parts_of_a_split_bag_are_read_in_order(tmp_path):
    messages, bag = list(flight(10)), tmp_path / "bag"
    bag.mkdir()
    for number, part in [(9, messages[:30]), (10, messages[30:])]:
        written = bags.write_bag(tmp_path / f"part{number}", part)
        shutil.move(next(written.glob("*.mcap")), bag / f"bag_{number}.mcap")
    assert len(rows(mapped(bag) / "scans.jsonl")) == 11


def test_unreadable_frames_keep_their_rows_and_erase_nothing(run, tmp_path, capsys):
    def tenths_at_times(t):
        return frame(t) // (10 if 6 <= t <= 18 else 1)

    out = mapped(bags.write_bag(tmp_path / "bag", flight(frame=tenths_at_times)))
    assert [row["t"] for row in rows(out / "scans.jsonl") if "unreadable" in row] == [*range(6, 19)]
    summary, clean = (json.loads((each / "summary.json").read_text()) for each in (out, run))
    assert (summary["scans"], summary["unreadable"]) == (8, 13)
    assert summary["burned_ha"] == pytest.approx(clean["burned_ha"], rel=0.03)
    assert "13 of the frames: each reads colder than any ground" in capsys.readouterr().out


def test_a_wrong_scale_throughout_is_an_error_until_it_is_given(tmp_path):
    bag = bags.write_bag(tmp_path / "bag", flight(5, frame=lambda t: frame(t) // 10))
    with pytest.raises(InputError, match="no frame that could be used"):
        map_recording(bag, Request(None, tmp_path / "first", None, {}, {}))
    assert rows(mapped(bag, image_scale=0.1) / "estimates.jsonl")[0]["islands"]


def test_a_flight_that_sees_no_fire_maps_none(tmp_path, capsys):
    out = mapped(
        bags.write_bag(tmp_path / "bag", flight(5, frame=lambda t: frame(t).clip(0, 30200)))
    )
    assert rows(out / "estimates.jsonl") == [{"t": 5, "fronts": [], "islands": []}]
    assert "no fire was mapped" in capsys.readouterr().out
    assert "no fire to forecast" in firefront("forecast", out, "--out", tmp_path / "f.tif").stderr


def test_the_mount_comes_from_the_scenario(tmp_path):
    (tmp_path / "mount.yaml").write_text(
        "version: 1\noptions: {mount_yaw_deg: 180, forecast_minutes: 0}"
    )
    bag = bags.write_bag(tmp_path / "bag", flight(5, frame=lambda t: frame(t)[::-1, ::-1]))
    front = rows(mapped(bag, tmp_path / "mount.yaml") / "estimates.jsonl")[0]["fronts"][0]
    assert shapely.Polygon(front["points"]).centroid.distance(shapely.Point(MIDDLE)) < 1


def test_fixes_that_do_not_follow_the_poses_tie_nothing(tmp_path, capsys):
    crossed = [("/gps", bags.fix(t, ORIGIN, [0, 30 * t])) for t in range(4)]
    out = mapped(bags.write_bag(tmp_path / "bag", [*without("/gps"), *crossed]))
    assert not (out / "perimeter.geojson").exists()
    assert "not tied to Earth" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        (lambda: without("/odom"), "has no pose topic"),
        (lambda: without("/ir/image"), "has no image topic"),
        (lambda: without("/ir/camera_info"), "give --image-fov-deg"),
        (lambda: flight(3, pose_late_s=3600), "do not overlap"),
        (lambda: [*flight(3), ("/rgb", bags.image(0, frame(0)))], "choose one of /ir/image, /rgb"),
    ],
)
def test_a_bag_that_cannot_be_mapped_is_refused_with_what_it_holds(tmp_path, messages, cause):
    bag = bags.write_bag(tmp_path / "bag", messages())
    with pytest.raises(InputError, match=rf"(?s){cause}.*/gps: 9 of sensor_msgs/msg/NavSatFix"):
        mapped(bag)
    assert not (tmp_path / "bag-run").exists()


def test_a_flag_chooses_among_topics_and_the_lens_is_the_one_beside_the_image(tmp_path):
    others = [
        ("/rgb/image", bags.image(0, frame(0))),
        ("/rgb/camera_info", bags.camera_info(0, SIZE, 9)),
    ]
    out = mapped(
        bags.write_bag(tmp_path / "bag", [*others, *flight(3)]), topics={"image": "ir/image"}
    )
    assert np.ptp(rows(out / "scans.jsonl")[0]["corners"], axis=0) == pytest.approx(
        [149, 187], abs=1
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"#ROSBAG V2.0\n", "ROS 1"), (b"hello", "not a ROS 2 bag"), (b"", "holds: no messages")],
)
def test_what_is_no_bag_is_named(tmp_path, content, cause):
    (tmp_path / "flight.bag").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        mapped(tmp_path / "flight.bag")
