"""Films real burns as video, with `rough` poses and linear gain, and maps them as a crew would.

accuracy: as an MP4 with subtitles, and as an MPEG-TS with KLV.
live: the MPEG-TS over UDP in real time, whole or with a dropout.
sorties: two videos, of which the second is mapped with --resume.
long: a minute of H.264 at 1280 x 1024 and 30 frames a second, repeated. It needs ffmpeg.
"""

import argparse
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
from filming import ERRORS, FOCAL, ORIGIN, WIDTH, Burn, flight, mapped_ground, score, write_video
from kruger import with_range

sys.path.append(str(Path(__file__).parents[1] / "testing"))
import videos
from copter import free_port

HZ, FOV_DEG = 5, np.degrees(2 * np.arctan(WIDTH / 2 / FOCAL))
LANDS_S, RETURNS_S = 100, 220
PLACED = {"version": 1, "origin": {"lat_deg": ORIGIN[0], "lon_deg": ORIGIN[1]}}
MAP = [sys.executable, "-m", "firefront", "map"]


def filmed(burn, seed):
    """The flight's rows, their shots, and each whole second's true homography."""
    rows = [
        r for r in flight(burn, "down", ERRORS["rough"], "linear", seed, HZ) if r[3] is not None
    ]
    shots = [
        videos.Shot(t, at, (270 - nose) % 360 - 180, -90, pixels) for t, at, nose, pixels, _ in rows
    ]
    return rows, shots, [(t, matrix) for t, *_, matrix in rows if t % 1 == 0]


def mapped(*words):
    subprocess.run([*MAP, *words], check=True, capture_output=True)


def scored(burn, taken, run):
    error_s, mosaic_s, false, in_band = score(burn, taken, run)
    return {f"{run} error": error_s / mosaic_s, f"{run} false": false, f"{run} in band": in_band}


def accuracy(burn, seed, _):
    rows, shots, taken = filmed(burn, seed)
    write_video(Path("a.MP4"), rows, "down", HZ)
    videos.write_ts(Path("a.ts"), shots, HZ, FOV_DEG)
    for kind in ("MP4", "ts"):
        mapped(f"a.{kind}", "placed.yaml", "--out", kind)
    return scored(burn, taken, "MP4") | scored(burn, taken, "ts")


def live(burn, seed, arguments):
    """The delay is from the sending of a step's last frame until its estimate can be read."""
    _, shots, taken = filmed(burn, seed)
    pieces, port = videos.write_ts(Path("a.ts"), shots, HZ, FOV_DEG), free_port()
    command = [*MAP, f"udp://127.0.0.1:{port}", "placed.yaml", "--out", "udp"]
    process, delays, estimates = (
        subprocess.Popen(command, stdout=subprocess.PIPE),
        {},
        Path("udp/estimates.jsonl"),
    )
    process.stdout.readline()
    udp, began, size = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), time.monotonic(), 0
    lost = range(LANDS_S, LANDS_S + arguments.dropout_s)
    for shot, piece in zip(shots, pieces, strict=True):
        time.sleep(max(began + shot.t - time.monotonic(), 0))
        if int(shot.t) not in lost:
            videos.send(udp, piece, port)
        if estimates.exists() and estimates.stat().st_size > size:
            text = estimates.read_bytes()
            new, size = text[size:].split(b"\n")[:-1], text.rfind(b"\n") + 1
            delays |= {(t := json.loads(row)["t"]): time.monotonic() - began - t for row in new}
    process.send_signal(signal.SIGINT)
    process.communicate()
    heard = [late for t, late in delays.items() if t and not lost.start <= t <= lost.stop]
    return scored(burn, taken, "udp") | {
        "median delay": np.median(heard),
        "worst delay": max(heard),
    }


def sorties(burn, seed, arguments):
    options = {"calibrate": not arguments.no_fit}
    Path("placed.yaml").write_text(json.dumps(PLACED | {"options": options}))
    shots, card = filmed(burn, seed)[1], Path("DCIM")
    card.mkdir()
    for first, last in ((0, LANDS_S), (RETURNS_S, np.inf)):
        own = [shot._replace(t=shot.t - first) for shot in shots if first <= shot.t <= last]
        start = videos.START + timedelta(seconds=first)
        videos.write_mp4(card / f"DJI_{first}_T.MP4", own, HZ, FOV_DEG, start=start)
        mapped(card, *(["--resume", "each"] if first else ["placed.yaml", "--out", "each"]))
    mapped(card, "placed.yaml", "--out", "both")
    each, both = (
        mapped_ground(json.loads(Path(run, "estimates.jsonl").read_text().splitlines()[-1]))
        for run in ("each", "both")
    )
    return {"overlap": (each & both).area / (each | both).area}


def long(burn, seed, arguments):
    shots, figures = filmed(burn, seed)[1][-60 * HZ :], {}
    videos.write_frames(Path("small.MP4"), shots, HZ)
    ffmpeg = ["ffmpeg", "-v", "error", "-y"]
    large = ["-vf", "scale=1280:1024,fps=30,noise=alls=4:allf=t", "-c:v", "libx264", "-b:v", "8M"]
    subprocess.run(
        [*ffmpeg, "-i", "small.MP4", *large, "-preset", "veryfast", "one.MP4"], check=True
    )
    for minutes in arguments.minutes:
        looped = ["-stream_loop", str(minutes - 1), "-i", "one.MP4", "-c", "copy", "a.MP4"]
        subprocess.run([*ffmpeg, *looped], check=True)
        cues = [shots[k // 6 % len(shots)]._replace(t=k / 30) for k in range(1800 * minutes)]
        Path("a.SRT").write_text(videos.subtitles(cues, FOV_DEG))
        command, began = [*MAP, "a.MP4", "--out", str(minutes)], time.monotonic()
        # GNU time, since a child counts this process's memory as its own until it has started.
        done = subprocess.run(["time", "-f", "%M", *command], check=True, capture_output=True)
        figures[f"{minutes} minutes, s"] = time.monotonic() - began
        figures[f"{minutes} minutes, MB"] = int(done.stderr.split()[-1]) / 1000
    return figures


if __name__ == "__main__":
    measures = {each.__name__: each for each in (accuracy, live, sorties, long)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("burns", type=Path, nargs="+")
    parser.add_argument("--seeds", type=int, default=3, help="how many")
    parser.add_argument("--no-fit", action="store_true", help="sorties with calibrate: false")
    parser.add_argument("--dropout-s", type=int, default=0)
    parser.add_argument("--minutes", type=int, nargs="+", default=[10, 60])
    arguments = parser.parse_args()
    for path in [each.resolve() for each in arguments.burns]:
        burn, flights = Burn.load(path), []
        for seed in range(arguments.seeds):
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                Path("placed.yaml").write_text(json.dumps(PLACED))
                flights.append(measures[arguments.measure](burn, seed, arguments))
        for name in flights[0]:
            print(
                f"{path.stem}, {name}: {with_range([each[name] for each in flights])}", flush=True
            )
