"""`firefront check`, and the same warnings from other commands."""

import os
import shutil
from datetime import datetime, timedelta, timezone

import pytest
import yaml

from firefront.graph import prepare
from firefront_core.errors import InputError
from incidents import around_a_fire, disc, write_geojson
from support import ROOT, firefront, plain, saved

CASES = ROOT / "testing/cases/incidents"
ASCII = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_check_says_what_was_read_and_draws_it(tmp_path):
    shutil.copy(CASES / "wind-tens-of-degrees/station.csv", tmp_path / "météo.csv")
    fence = write_geojson(tmp_path / "fence.geojson", [(disc(100, 1200), {})])
    drone = {"geofence_m": fence, "start_m": [2900, 1700]}
    around_a_fire(tmp_path, wind="météo.csv", drone=drone)
    result = firefront("check", "incident.yaml", "--map", "m.html", cwd=tmp_path, env=ASCII)
    assert result.returncode == 0, result.stderr
    for words in ("tens of degrees", "3 readings", "from the west", "12.6 ha", "outside the fence"):
        assert words in result.stdout
    assert "outside the fence" in (tmp_path / "m.html").read_text(encoding="utf-8")


def test_an_ascii_locale_gets_its_forecast(tmp_path):
    result = firefront(
        "forecast", CASES / "ascii-locale-crash/scenario.yaml", cwd=tmp_path, env=ASCII
    )
    assert (result.returncode, (tmp_path / "forecast.tif").exists()) == (0, True)


def test_a_run_shows_and_keeps_the_warnings(tmp_path):
    text = (CASES / "yaml-legacy-codepage/scenario.yaml").read_bytes()
    (tmp_path / "s.yaml").write_bytes(text + b"\nsteps: 1\noptions: {forecast_minutes: 0}\n")
    result = firefront("run", "s.yaml", "--particles", 50, "--out", "r", cwd=tmp_path)
    assert result.stderr.count("cp1252") == 1
    for name in ("warnings.txt", "report.html"):
        assert "cp1252" in (tmp_path / "r" / name).read_text(encoding="utf-8")


def on_wall_time(path, folder):
    given = {"scenario": str(path), "drone": "external", "namespace": f"wall{os.getpid()}"}
    return prepare(given | {"out": str(folder / "r")}).folder


@pytest.mark.parametrize("hours", [30, 3])
def test_under_wall_time_an_old_perimeter_meets_the_wind_of_now(tmp_path, hours):
    then = datetime.now(timezone.utc) - timedelta(hours=20, minutes=30)
    lines = [f"{then + timedelta(hours=k):%Y-%m-%dT%H:%M}Z,5,{10 * k}" for k in range(hours)]
    (tmp_path / "w.csv").write_text("\n".join(["time,speed (m/s),dir", *lines]))
    fire = write_geojson(tmp_path / "f.geojson", [(disc(100), {"time": then.isoformat()})])
    (tmp_path / "s.yaml").write_text(
        yaml.dump({"version": 1, "fire": {"perimeter": fire}, "wind": "w.csv"})
    )
    if hours < 20:
        with pytest.raises(InputError, match="give it the wind of now"):
            on_wall_time(tmp_path / "s.yaml", tmp_path)
    else:
        folder = on_wall_time(tmp_path / "s.yaml", tmp_path)
        assert folder.scenario().wind.series[0].toward_deg == 20
        assert "20.5 hours ago" in folder.warnings()[0]


def test_so_does_a_series_in_the_scenario_itself(tmp_path):
    series = [{"t_s": 3600 * k, "toward_deg": k, "speed_mps": 1} for k in range(30)]
    then = datetime.now(timezone.utc) - timedelta(hours=20, minutes=30)
    path = saved(plain(start_time=then, wind={"series": series}), tmp_path)
    series = on_wall_time(path, tmp_path).scenario().wind.series
    assert [each.toward_deg for each in series if each.t_s <= 0][-1] == 20
