"""How soon a 12-hour mission opens on the live map, shows a new estimate, and is exported.

python benchmarks/live_map.py RUN    # whose rows are repeated until they last that long
"""

import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from firefront.export.formats import FORMATS

HOURS = 12


def lengthened(run, copy):
    shutil.copytree(run, copy, ignore=shutil.ignore_patterns("checkpoint*", "summary*", "report*"))
    last = json.loads((run / "estimates.jsonl").read_text().splitlines()[-1])
    rounds = math.ceil(3600 * HOURS / last["t"])
    for path in copy.glob("*.jsonl"):
        rows = [line.split(",", 1) for line in path.read_text().splitlines(keepends=True)]
        with path.open("w") as file:
            for k in range(rounds):
                file.writelines(f'{{"t": {float(t[6:]) + k * last["t"]},{rest}' for t, rest in rows)
    return last | {"t": rounds * last["t"]}


def main(run, copy, page):
    last = lengthened(run, copy)
    size_mb = sum(path.stat().st_size for path in copy.glob("*.jsonl")) / 1e6
    start, command = time.perf_counter(), [sys.executable, "-m", "firefront", "view", copy]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            served = time.perf_counter()
            page.goto(address)
            page.wait_for_selector(f'#clock[data-t="{last["t"]:g}"]')
            shown = time.perf_counter()
            print(
                f"{size_mb:.0f} MB: up in {served - start:.1f} s, shown in {shown - served:.1f} s"
            )
            delays = []
            for _ in range(10):
                last["t"] += 20
                with (copy / "estimates.jsonl").open("a") as file:
                    file.write(json.dumps(last) + "\n")
                start = time.perf_counter()
                page.wait_for_function(
                    "t => document.getElementById('clock').dataset.t == t", arg=last["t"]
                )
                delays.append(time.perf_counter() - start)
            print(f"A new estimate shows within {max(delays):.2f} s")
        finally:
            server.terminate()
    for ending in FORMATS:
        start, out = time.perf_counter(), copy.with_suffix(ending)
        subprocess.run(
            [*command[:3], "export", copy, "--out", out], check=True, capture_output=True
        )
        print(f"{ending} in {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    with sync_playwright() as session, tempfile.TemporaryDirectory() as folder:
        browser = session.chromium.launch(executable_path=shutil.which("chromium"))
        main(Path(sys.argv[1]), Path(folder, "run"), browser.new_page(bypass_csp=True))
