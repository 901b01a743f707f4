"""`firefront map` on a crew's videos and cards, on a live stream, and across sorties."""

import resource
import socket
import struct
from datetime import timedelta

import cv2
import numpy as np
import pytest
import shapely
from PIL import Image

import videos
from copter import free_port
from firefront.commands.live_run import LiveRun
from firefront.mapping.recording import map_recording
from firefront.mapping.request import Request
from firefront_camera.recorded.card import Card
from firefront_camera.video.addresses import check_video_address, is_address, shown
from firefront_core.errors import InputError
from firefront_core.runs.folder import RunFolder
from firefront_core.scenario_file import load_scenario
from flights import Process
from support import FIREFRONT, firefront, rows, summary

PLACED = "version: 1\norigin: {lat_deg: -25.1, lon_deg: 31.4}\noptions: {forecast_minutes: 0}\n"
FILES = ("scans", "estimates", "flight")


@pytest.fixture
def placed(tmp_path):
    (tmp_path / "placed.yaml").write_text(PLACED)
    return tmp_path / "placed.yaml"


def mapped(source, out, scenario=None, resume=None, **options):
    map_recording(source, Request(scenario, out, resume, options, {}))
    return out or resume


def off_m(run):
    front = rows(run / "estimates.jsonl")[-1]["fronts"][0]["points"]
    fire = shapely.Point(videos.FIRE).buffer(videos.FIRE_RADIUS_M)
    return shapely.Polygon(front).hausdorff_distance(fire)


def box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def embed_subtitles(path):
    """As a text track, whose first 6 s an edit has trimmed away. OpenCV writes the index last."""
    cues = path.with_suffix(".SRT").read_text().split("\n\n")[:-1]
    texts = [cue.split("\n", 2)[2].encode() for cue in cues]
    texts = [b""] * 30 + texts
    samples, data = [struct.pack(">H", len(each)) + each for each in texts], path.read_bytes()
    at = data.rindex(b"moov") - 4

    def table(kind, *numbers):
        return box(kind, struct.pack(f">{len(numbers) + 1}I", 0, *numbers))

    tables = table(b"stts", 1, len(samples), 200), table(b"stsc", 1, 1, len(samples), 1)
    tables += table(b"stsz", 0, len(samples), *map(len, samples)), table(b"stco", 1, at + 8)
    media = table(b"mdhd", 0, 0, 1000, 0, 0), box(b"hdlr", bytes(8), b"sbtl", bytes(13))
    edit = box(b"edts", table(b"elst", 1, 200 * len(cues), 6000, 2**16))
    track = box(b"trak", edit, box(b"mdia", *media, box(b"minf", box(b"stbl", *tables))))
    path.write_bytes(data[:at] + box(b"free", *samples) + box(b"moov", data[at + 8 :], track))
    path.with_suffix(".SRT").unlink()


@pytest.mark.parametrize("kind", ["srt", "track", "klv", "no angles"])
def test_a_video_is_mapped_where_the_fire_is(tmp_path, placed, kind):
    shots, path = (
        videos.over_a_fire(17, pitch_deg=-90 if kind == "srt" else -65),
        tmp_path / "a.MP4",
    )
    if kind == "klv":
        videos.write_ts(path := tmp_path / "a.ts", shots, 5, 50)
    else:
        videos.write_mp4(path, shots, 5, 50, angles=kind != "no angles")
    if kind == "track":
        embed_subtitles(path)
    run = mapped(path, tmp_path / "r", placed)
    assert off_m(run) < 5
    assert [row["t"] for row in rows(run / "scans.jsonl")][:3] == [0, 1, 2]
    assert (RunFolder(run).scenario().start_time is not None) == (kind == "klv")


def test_what_is_missing_from_a_video_is_named(tmp_path):
    hover = [videos.over_a_fire(0.2)[0]._replace(t=k / 5) for k in range(40)]
    path = videos.write_mp4(tmp_path / "a.MP4", hover, 5, 50, angles=False)
    text = path.with_suffix(".SRT").read_text()
    for subtitles, why in [
        (text, "has no gimbal angles"),
        (text.replace("focal_len", "x"), "give --image-fov-deg"),
        (text.replace("rel_alt", "x"), "ground_height_m"),
        ("", "holds no cues"),
    ]:
        path.with_suffix(".SRT").write_text(subtitles)
        with pytest.raises(InputError, match=why):
            Card(path)
    path.with_suffix(".SRT").unlink()
    with pytest.raises(InputError, match="has no telemetry"):
        Card(path)


def exif_photo(path, shot, time, model, exif_keys):
    """With its position in EXIF alone."""
    exif, (lon, lat) = Image.Exif(), videos.TO_MAP(*shot.position[:2], inverse=True)
    exif[272] = model
    exif.get_ifd(0x8769).update({36867: f"{time:%Y:%m:%d %H:%M:%S}"} | exif_keys)
    parts = [(int(abs(a)), int(abs(a) * 60 % 60), round(abs(a) * 3600 % 60, 4)) for a in (lat, lon)]
    exif.get_ifd(0x8825).update({1: "S", 2: parts[0], 3: "E", 4: parts[1]})
    Image.fromarray(cv2.resize(shot.pixels, (640, 512))).save(path, exif=exif)
    tags = {"RelativeAltitude": 80, "GimbalYawDegree": shot.yaw_deg, "GimbalRollDegree": 0}
    xmp = " ".join(f'drone-dji:{k}="{v}"' for k, v in (tags | {"GimbalPitchDegree": -90}).items())
    packet, data = b"http://ns.adobe.com/xap/1.0/\0" + xmp.encode(), path.read_bytes()
    path.write_bytes(
        data[:2] + b"\xff\xe1" + struct.pack(">H", len(packet) + 2) + packet + data[2:]
    )


def test_a_card_is_merged_by_time_and_every_file_is_accounted_for(tmp_path):
    shots, minute = videos.over_a_fire(3), timedelta(minutes=1)
    videos.write_mp4(tmp_path / "DJI_0001_T.MP4", shots, 5, 50, start=videos.START + 2 * minute)
    videos.write_mp4(tmp_path / "DJI_0002_T.mp4", shots, 5, 50)
    videos.write_mp4(tmp_path / "DJI_0002_W.MP4", shots, 5, 50)
    exif_photo(tmp_path / "b.jpg", shots[5], videos.START + minute, "XT2", {37386: 13.0})
    exif_photo(
        tmp_path / "a.jpg", shots[9], videos.START + 3 * minute, "MAVIC2-ENTERPRISE-ADVANCED", {}
    )
    (tmp_path / "DJI_0003_T.MP4").write_bytes((tmp_path / "DJI_0001_T.MP4").read_bytes()[:9000])
    (tmp_path / "DJI_0001_T.LRF").touch()
    (tmp_path / "._DJI_0001_T.MP4").touch()
    card = Card(tmp_path)
    frames = list(card.frames())
    assert [frame.t for frame in frames] == [0, 1, 2, 60, 120, 121, 122, 180]
    assert [frames[k].lens.matrix[0, 0] for k in (3, 7)] == pytest.approx(
        [13 / 0.017, 753.9], abs=0.1
    )
    assert card.track.about(60).at(0).position == pytest.approx(shots[5].position, abs=0.1)
    assert [line.split(",")[0].split(";")[0] for line in card.warnings if "left out" in line] == [
        "left out DJI_0002_W.MP4: it is in visible light",
        "left out DJI_0003_T.MP4: it was cut short before its index was written",
        "left out DJI_0001_T.LRF: it is neither a JPEG nor a video",
    ]


def test_a_stream_that_is_cut_short_is_mapped_up_to_the_cut(tmp_path):
    pieces = videos.write_ts(path := tmp_path / "a.ts", videos.over_a_fire(8), 5, 50)
    path.write_bytes(b"".join(pieces[:23])[:-300])
    card = Card(path)
    assert [frame.t for frame in card.frames()] == [0, 1, 2, 3, 4]
    assert "a.ts is cut short" in card.warnings[0]


def test_a_hole_in_a_video_is_named_and_no_stale_frame_is_used(tmp_path):
    shots = videos.over_a_fire(10)
    pieces = videos.write_ts(path := tmp_path / "a.ts", shots, 5, 50)
    path.write_bytes(b"".join(pieces[:11] + pieces[27:]))
    card = Card(path)
    for frame in card.frames():
        assert np.abs(frame.pixels() - shots[round(5 * frame.t)].pixels.astype(int)).mean() < 2
    assert "a.ts is damaged" in card.warnings[0]


def test_klv_that_was_moved_ahead_of_its_pictures_keeps_their_time(tmp_path):
    shots = videos.over_a_fire(6)
    videos.write_frames(path := tmp_path / "a.ts", shots, 5)
    packets = [videos.klv_packet(videos.klv_items(shot, 50)) for shot in shots]
    moved = [b"".join(packets[:9]), *packets[9:], *[b"-"] * 8]
    path.write_bytes(b"".join(videos.with_klv(path.read_bytes(), moved)))
    assert Card(path).track.about(2, 1).at(0).position[:2] == pytest.approx([8, 0], abs=0.1)


@pytest.fixture
def sorties(tmp_path):
    """A card with two flights over the fire, and one with the first alone."""
    for name, flights in (("first", [0]), ("both", [0, 1])):
        (tmp_path / name).mkdir()
        for k in flights:
            start, shots = (
                videos.START + timedelta(seconds=40 * k),
                videos.over_a_fire(9, from_s=8 * k),
            )
            videos.write_mp4(tmp_path / name / f"DJI_{k}_T.MP4", shots, 5, 50, start=start)
    return tmp_path / "first", tmp_path / "both"


def test_a_second_sortie_is_added_once_and_changes_no_row(tmp_path, placed, sorties):
    run = mapped(sorties[0], tmp_path / "r", placed)
    before = [(run / f"{name}.jsonl").read_bytes() for name in FILES]
    mapped(sorties[1], None, resume=run)
    after = [(run / f"{name}.jsonl").read_bytes() for name in FILES]
    assert all(new.startswith(old) for old, new in zip(before, after, strict=True))
    assert [row["t"] for row in rows(run / "scans.jsonl")] == [*range(9), *range(40, 49)]
    assert np.all(np.diff([row["t"] for row in rows(run / "estimates.jsonl")]) > 0)
    assert off_m(run) < 5
    copy = mapped(sorties[1], tmp_path / "copy", resume=run)
    assert [(copy / f"{name}.jsonl").read_bytes() for name in FILES] == after


def test_with_the_same_calibration_two_sorties_give_the_map_of_both(tmp_path, sorties):
    (fixed := tmp_path / "fixed.yaml").write_text(
        PLACED.replace("{fore", "{calibrate: false, fore")
    )
    each = mapped(sorties[1], None, resume=mapped(sorties[0], tmp_path / "each", fixed))
    both = mapped(sorties[1], tmp_path / "at once", fixed)
    assert (each / "scans.jsonl").read_text() == (both / "scans.jsonl").read_text()
    one, other = (
        list(RunFolder(run).fronts("estimates.jsonl"))[-1].shape() for run in (each, both)
    )
    assert (one & other).area > 0.98 * (one | other).area


def test_a_run_that_a_full_disk_cut_short_says_so_and_is_recovered(tmp_path, placed):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (12_000, 12_000))

    run, shots = tmp_path / "r", videos.over_a_fire(17)
    (card := tmp_path / "card").mkdir()
    for k, shot in enumerate(shots[::5]):
        time = videos.START + timedelta(seconds=k)
        exif_photo(card / f"{k}.jpg", shot, time, "XT2", {37386: 11.67})
    result = firefront("map", card, placed, "--out", run, preexec_fn=small_disk)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False), result.stderr
    live = LiveRun(RunFolder(run), None)
    live.forecasts.close()
    assert "was cut short" in live.state()["alerts"][0]
    assert "was cut short" in firefront("report", run).stdout
    mapped(card, None, resume=run)
    assert [row["t"] for row in rows(run / "scans.jsonl")] == list(range(17))
    assert not any("cut short" in each for each in summary(run)["alerts"])


def test_a_live_stream_outlives_a_dropout_and_keeps_its_password(tmp_path, placed):
    port, run, udp = free_port(), tmp_path / "r", socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    address = f"udp://crew:hunter2@127.0.0.1:{port}?key=hunter2"
    process = Process([*FIREFRONT, "map", address, placed, "--out", run], tmp_path / "log", None)
    try:
        process.until(lambda: "Waiting" in process.output, "the port")
        for number in (0, 1):
            start = videos.START + timedelta(minutes=number)
            pieces = iter(videos.write_ts(tmp_path / "a.ts", videos.over_a_fire(17), 5, 50, start))
            process.until(
                lambda: (
                    videos.send(udp, next(pieces, b""), port)  # noqa: B023
                    or process.output.count("has stopped") > number  # noqa: B023
                ),
                "a dropout",
            )
            process.until(
                lambda: any(row["t"] > 60 * number for row in rows(run / "scans.jsonl")),  # noqa: B023
                "a scan",
            )
        process.interrupt()
        assert process.wait() == 0, process.output
    finally:
        process.kill()
        udp.close()
    assert not any("cut short" in each for each in summary(run)["alerts"])
    assert not any(b"hunter2" in path.read_bytes() for path in [process.log, *run.iterdir()])


def test_an_address_is_shown_without_its_secrets():
    for address in ("rtsp://a:p@ss@cam:554/key", "rtsp://cam:554/x?password=1"):
        assert shown(address) == "rtsp://cam:554"
    for address in ("rtsp://a:b#c@cam", "http://cam/?pw=a@b", " rtsp://a:b@cam", "rtsp:/a:b@cam"):
        assert (is_address(address), shown(address)) == (True, "the address")
        with pytest.raises(InputError, match="not a stream's address"):
            check_video_address(address)


def test_a_radio_call_is_a_whole_scenario(tmp_path):
    (path := tmp_path / "call.yaml").write_text('fire: {at: "N 39 30.000, W 120 30.000"}')
    scenario = load_scenario(path)
    assert (scenario.origin.lat_deg, scenario.origin.lon_deg) == (39.5, -120.5)
    assert scenario.area.contains(scenario.fire.position_m + np.array([[-1000], [1000]]))
    path.write_text("origin: {lat_deg: 39.49, lon_deg: -120.5}\nfire: {at: '39.5, -120.5'}")
    assert load_scenario(path).fire.position_m == pytest.approx((0, 1110.2), abs=0.1)
    path.write_text("fire: {at: north of the creek}")
    with pytest.raises(InputError, match=r"call\.yaml:1: fire\.at: .* is not a position"):
        load_scenario(path)
