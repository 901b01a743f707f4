"""DJI's subtitles and MISB 0601, against real samples and against writers of the tests' own."""

import math
from datetime import datetime, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from scipy.spatial.transform import Rotation

import videos
from firefront_camera.video import klv, srt
from firefront_camera.video.transport import Demuxer
from firefront_core.errors import InputError
from firefront_core.files.textfile import read_text
from support import outside

PIXELS = np.zeros((512, 640), np.uint8)
# The first latitude, longitude and height, the gimbal's yaw and pitch, and the focal length.
SAMPLES = {
    "bambi_thermal.SRT": (47.774878, 14.184823, 69.984, (0.1, -90), 40),
    "onecue_m3t_oblique.SRT": (-37.996099, 177.035704, 75.645, (76.8, -49.1), 40),
    "onecue_h20t.SRT": (-44.228828, 171.193516, 40.162, (-30.0, -29.9), 58),
    "onecue_h20n.SRT": (-44.228930, 171.193573, 40.050, (-35.4, -30.3), 52 * 1.7871),
    "onecue_m2e_thermal.SRT": (-36.885326, 174.697242, None, None, math.nan),
    "onecue_m300_xt2.SRT": (-41.3899, 174.0177, 97.7, None, math.nan),
    "matrice_300.srt": (36.6146, -6.1120, 0.3, None, math.nan),
    "mavic_pro.SRT": (-20.2533, 149.0251, 1.9, None, math.nan),
    "old_format.SRT": (-20.2533, 149.0251, 1.9, None, math.nan),
    "p4p_sample.SRT": (47.4692, 8.2090, 45.6, None, math.nan),
    "m2zoom.SRT": (31.452012, 74.398751, None, None, 24),
    "air2s.srt": (41.424724, 2.234156, None, None, 24),
    "MAVIC3.srt": (3.41531, -3.37440, -2.4, None, 24),
    "avata360.SRT": (53.365080, 6.460739, 5.4, (-162.8, 0), 28),
    "mini5pro.SRT": (53.365108, 6.460719, 6.0, None, 24),
}


def from_text(text):
    return srt.telemetry_of(srt.cues_in(text))


def axes(yaw_deg, pitch_deg):
    """Ahead and to the left, in east, north and up."""
    yaw, pitch = np.radians([yaw_deg, pitch_deg])
    ahead = [np.sin(yaw) * np.cos(pitch), np.cos(yaw) * np.cos(pitch), np.sin(pitch)]
    return np.array([ahead, [-np.cos(yaw), np.sin(yaw), 0]])


def looks(telemetry, row=0):
    return Rotation.from_quat(telemetry.turns[row]).apply(np.eye(3)[:2])


@pytest.mark.parametrize("name", SAMPLES)
def test_real_subtitles(name):
    telemetry = from_text(read_text(outside(f"data/srt/{name}"), 1))
    lat, lon, height_m, angles, focal_mm = SAMPLES[name]
    assert telemetry.lon_lat[0] == pytest.approx([lon, lat], abs=1e-7)
    assert (telemetry.height_m[0] if telemetry.has_ground else None) == height_m
    assert looks(telemetry) == pytest.approx(axes(*angles)) if angles else telemetry.turns is None
    assert telemetry.focal_mm[0] == pytest.approx(focal_mm, nan_ok=True)


@pytest.mark.parametrize("name", ["mavic_air.SRT", "neo2_nogps.SRT"])
def test_real_subtitles_without_a_position(name):
    with pytest.raises(InputError, match="holds no position"):
        from_text(read_text(outside(f"data/srt/{name}"), 1))


def cue(text, timing="00:02:60,000"):
    return f"1\n{timing} --> 00:03:01,000\n{text}\n"


def test_a_phantom_with_rtk_and_a_sixtieth_second():
    telemetry = from_text(
        cue(
            "F/5.6, RTK (8.5417, 47.3769, 15), H 80.00m, "
            "F.PRY (2.7°, -7.0°, 110.1°), G.PRY (-24.4°, 0.0°, 110.4°)"
        )
    )
    assert (*telemetry.t, *telemetry.lon_lat[0], *telemetry.height_m) == (180, 8.5417, 47.3769, 80)
    assert looks(telemetry) == pytest.approx(axes(110.4, -24.4))


def test_the_order_of_a_position_is_never_guessed():
    with pytest.raises(InputError, match="unknown dialect"):
        from_text(cue("GPS(47.37,8.54,431.2) BAROMETER:80.0"))
    assert from_text(cue("GPS(39.5,-120.5,431.2) BAROMETER:80.0")).lon_lat[0, 1] == 39.5


def shots_from(seed, count=12):
    rng = np.random.default_rng(seed)
    return [
        videos.Shot(
            k / 5, rng.uniform([-900, -900, 5], 900), *rng.uniform([-180, -90], [180, 0]), PIXELS
        )
        for k in range(count)
    ]


def assert_gives(telemetry, shots, metres):
    places = np.c_[np.transpose(videos.TO_MAP(*telemetry.lon_lat.T)), telemetry.height_m]
    assert telemetry.t == pytest.approx([shot.t for shot in shots], abs=1e-5)
    assert places == pytest.approx(np.array([shot.position for shot in shots]), abs=metres)
    for row, shot in enumerate(shots):
        assert looks(telemetry, row) == pytest.approx(axes(shot.yaw_deg, shot.pitch_deg), abs=2e-3)
    assert telemetry.lens(0, (640, 512)).matrix[0, 0] == pytest.approx(686.2, abs=0.3)


@given(
    st.integers(0, 999),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.integers(0, 250),
)
def test_subtitles_read_the_same_however_they_are_saved_or_cut(
    tmp_path_factory, seed, end, code, cut
):
    shots, path = shots_from(seed), tmp_path_factory.mktemp("srt") / "a.SRT"
    text = videos.subtitles(shots, 50)
    path.write_bytes(text[: len(text) - cut].replace("\n", end).encode(code))
    telemetry = from_text(read_text(path, 1))
    assert len(telemetry.t) >= 11
    assert_gives(telemetry, shots[: len(telemetry.t)], 0.1)
    assert telemetry.clock == videos.START


def test_a_fix_that_is_repeated_until_the_next_is_no_staircase():
    shots = [
        videos.Shot(k / 30, np.array([10.0 * (k // 30), 0, 80]), 0, -90, PIXELS) for k in range(91)
    ]
    telemetry = from_text(videos.subtitles(shots, 50))
    assert videos.TO_MAP(*telemetry.lon_lat.T)[0] == pytest.approx(10 * telemetry.t, abs=0.1)


def test_the_rays_of_a_real_flight_land_on_its_own_frame_centres():
    packets = list(klv.Reader().read(outside("data/klv/Cheyenne.bin").read_bytes()))
    first = klv.telemetry_of(packets, packets[0][klv.TIME])
    assert len(packets) == 407
    assert (
        abs(first.clock - datetime(2012, 9, 19, 20, 40, 44, 105_000, timezone.utc)).total_seconds()
        < 1e-3
    )
    assert (*first.lon_lat[0], first.height_m[0] + first.ground_m) == pytest.approx(
        (-104.805597, 41.143846, 2936.37), abs=5e-3
    )

    def miss_m(packet, told):
        one = klv.telemetry_of([packet | told], 0)
        east, north, _ = looks(one)[0] * one.height_m[0] / -looks(one)[0, 2]
        geod, bearing = Geod(ellps="WGS84"), math.degrees(math.atan2(east, north))
        lon, lat, _ = geod.fwd(*one.lon_lat[0], bearing, math.hypot(east, north))
        return geod.inv(lon, lat, packet[24], packet[23])[2]

    assert max(miss_m(packet, {}) for packet in packets) < 3
    by_angles_alone = [miss_m(packet, {23: 0, 24: 0}) for packet in packets]
    assert by_angles_alone[0] < 1.2
    assert np.median(by_angles_alone) < 10


def test_a_real_flight_whose_sensor_gives_no_elevation_is_refused_for_that():
    packets = list(klv.Reader().read(outside("data/klv/realflight.bin").read_bytes()))
    assert [packets[0][tag] for tag in (13, 14, 5, 75)] == pytest.approx(
        [39.348389, -9.320706, 104.399, 88.7], abs=0.05
    )
    with pytest.raises(InputError, match=r"^has no value for the sensor's elevation \(tag 19\)$"):
        klv.telemetry_of(packets, 0)


@given(st.integers(0, 999), st.integers(1, 400), st.integers(0, 11), st.integers(17, 70))
def test_klv_in_pieces_of_any_size_loses_only_a_damaged_packet(seed, size, bad, at):
    shots, reader = shots_from(seed), klv.Reader()
    packets = [bytearray(videos.klv_packet(videos.klv_items(shot, 50))) for shot in shots]
    packets[bad][at] ^= 0x10
    data = b"junk".join(packets)
    found = [v for k in range(0, len(data), size) for v in reader.read(data[k : k + size])]
    start_s = videos.START.replace(tzinfo=timezone.utc).timestamp()
    assert_gives(klv.telemetry_of(found, start_s), shots[:bad] + shots[bad + 1 :], 0.4)


@given(st.binary(max_size=600))
def test_no_bytes_at_all_break_a_parser(data):
    cell = b"\x47\x41\xf0\x10\0\0\1\xbd" + data
    assert all(map(klv.lacking, klv.Reader().read(klv.KEY + data)))
    assert not list(Demuxer().read(3 * cell.ljust(188, b"\0")[:188] + data))


def test_a_transport_stream_gives_each_packet_its_pictures_time_despite_a_gap(tmp_path):
    pieces = videos.write_ts(tmp_path / "a.ts", videos.over_a_fire(4), 5, 50)
    pieces[7] = pieces[7][:100]
    data, demuxer = b"".join(pieces), Demuxer()
    found = [
        each for at in range(0, len(data), 1000) for each in demuxer.read(data[at : at + 1000])
    ]
    assert len(found) >= 18
    assert np.ptp([values[klv.TIME] - t for t, values in found if not 1.3 < t < 1.7]) < 1e-3
