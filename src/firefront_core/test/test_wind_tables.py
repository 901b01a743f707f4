"""One wind, told in many ways: 5 m/s at 10 m from 270° at 20:00 UTC, and from 180° an hour on."""

from datetime import datetime, timezone

import pytest

from firefront_core.errors import InputError
from firefront_core.incident.sources import Weather
from firefront_core.incident.weather import read_wind
from incidents import around_a_fire

TIMES = [datetime(2023, 7, 20, hour, tzinfo=timezone.utc) for hour in (20, 21)]
ISO = "2023-07-20T20:00Z", "2023-07-20T21:00Z"


def read(folder, text, **keys):
    (folder / "w.csv").write_text(text, encoding="utf-8")
    return read_wind(Weather(file=folder / "w.csv", **keys), 2023)


def timed(titles, first, second, above=""):
    return f"{above}{titles},speed (m/s),dir\n{first},5,270\n{second},5,180\n"


def titled(titles, first, second, above=""):
    return f"{above}time,{titles}\n{ISO[0]},{first}\n{ISO[1]},{second}\n"


PACIFIC = {"timezone": "America/Los_Angeles"}
TABLES = {
    "Environment Canada": (
        '"Longitude (x)","Latitude (y)","Station Name","Date/Time (LST)","Year","Month","Day",'
        '"Time (LST)","Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Spd Flag"\n'
        '"-120","49","A","2023-07-20 12:00","2023","07","20","12:00","27","","18",""\n'
        '"-120","49","A","2023-07-20 13:00","2023","07","20","13:00","18","","18",""\n'
        '"-120","49","A","2023-07-20 14:00","2023","07","20","14:00"\n',
        PACIFIC,
    ),
    "Kestrel": (
        "Device Name,FIRE - 1\nDevice Model,5500FW\nSerial Number,1\n"
        "FORMATTED DATE_TIME,Wind Speed,"
        "Crosswind,Compass Magnetic Direction,Compass True Direction\n"
        "yyyy-MM-dd hh:mm:ss a,km/h,km/h,Deg,Deg,Data Type,Start time,Notes\n"
        "2023-07-20 01:00:00 PM,18,1,257,270,point,,\n"
        "2023-07-20 02:00:00 PM,18,1,167,180,point,,\n",
        PACIFIC,
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n38,-120,9,7200,Europe/Berlin\n\n"
        "time,wind_speed_80m (m/s),wind_speed_10m (m/s),"
        "wind_direction_80m (°),wind_direction_10m (°)\n"
        "2023-07-20T22:00,9,5,1,270\n2023-07-20T23:00,9,5,1,180\n"
        "\ntime,sunrise (iso)\n2023-07-20,x\n",
        {},
    ),
    "Synoptic": (
        "# STATION: B\n# ELEVATION [ft]: 2598\nStation_ID,Date_Time,peak_wind_speed_set_1,"
        "wind_speed_set_1,wind_cardinal_direction_set_1d,wind_direction_set_1\n"
        ",,Miles/hour,Miles/hour,code,Degrees\nB,07/20/2023 13:00 PDT,30,11.185,N,270\n"
        "B,07/20/2023 14:00 PDT,30,11.185,N,180\n",
        {},
    ),
    "Prometheus": (
        "HOURLY,HOUR,TEMP,RH,WD,WS,PRECIP\n20/07/2023,13,1,1,270,18,0\n20/07/2023,14,1,1,180,18,0\n",
        PACIFIC | {"unit": "km/h"},
    ),
    "parts": (timed("YEAR,MO,DY,HR (UTC)", "2023,7,20,20", "2023,7,20,21"), {}),
    "minutes": (
        timed("Date,Hour,Minute", "2023-07-21,1,30", "2023-07-21,2,30", "Time zone: UTC+5:30\n"),
        {},
    ),
    "day of year": (timed("Year,DOY,HHMM", "2023,201,1300", "2023,201,1400"), PACIFIC),
    "hour 24": (timed("Date,Hour", "2023-07-20,23", "2023-07-20,24"), {"timezone": "UTC+3"}),
    "half of day": (
        timed("Date,Time,AM/PM", "7/20/23,11:00,AM", "7/20/23,12:00,PM"),
        {"timezone": "UTC-9"},
    ),
    "midnight dates": (
        timed("Date,Time (PDT)", "2023-07-20 00:00,13:00", "2023-07-20 00:00,14:00"),
        {},
    ),
    "zone column": (
        timed("Date,Time,Time Zone", "2023-07-20,13:00,PDT", "2023-07-20,14:00,PDT"),
        {},
    ),
    "NDBC": (
        "#YY MM DD hh mm WDIR WSPD\n#yr mo dy hr mn degT m/s\n2023 07 21 01 30 270 5\n2023 07 21 "
        "02 30 180 5\n",
        {"timezone": "UTC+5:30"},
    ),
    "ten digits": (timed("date", "2023072013", "2023072014"), PACIFIC),
    "dotted clock": (
        timed("Date,Time", "2023-07-21,1.30", "2023-07-21,2.30"),
        {"timezone": "UTC+5:30"},
    ),
    "offset column": (timed("time,UTC Offset", "2023-07-20 13:00,-7", "2023-07-20 14:00,-7"), {}),
    "zone above": (
        timed("time", "2023-07-20 20:00", "2023-07-20 21:00", "# All data in UTC\n"),
        PACIFIC,
    ),
    "midflame": (titled("Midflame Wind Speed (m/s),dir", "1.747,270", "1.747,180"), {}),
    "spaces": (timed("time", *ISO).replace(" (m/s)", "_m/s").replace(",", "  "), {}),
    "toward": (titled("speed (m/s),direction (toward)", "5,90", "5,0"), {}),
    "toward above": (titled("speed (m/s),dir", "5,90", "5,0", "# Direction: blowing to\n"), {}),
    "magnetic": (titled("speed (m/s),dir (magnetic)", "5,257", "5,167"), {"declination_deg": 13}),
    "radians": (titled("speed (m/s),dir (rad)", "5,4.71239", "5,3.14159"), {}),
    "tenths": (titled("speed (0.1 m/s),dir", "50,270", "50,180"), {}),
    "20 ft": (titled("20-ft wind speed (m/s),dir", "4.367,W", "4.367,S"), {}),
    "height above": (
        titled("speed,dir", "4.367,W", "4.367,S", "Anemometer height: 20 ft\nWind in m/s\n"),
        {},
    ),
    "other titles": (
        titled("Vent (m/s),Cap", "5,270", "5,180"),
        {"speed_field": "Vent (m/s)", "direction_field": "cap"},
    ),
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    "respelt", [str, lambda text: text.replace(",", ";").replace("\n", "\r\n")]
)
def test_every_layout_gives_the_same_wind(tmp_path, name, respelt):
    text, keys = TABLES[name]
    readings = read(tmp_path, respelt(text), **keys)
    assert [each.time for each in readings] == TIMES
    assert [each.from_deg for each in readings] == pytest.approx([270, 180], abs=0.01)
    assert [each.speed_mps for each in readings] == pytest.approx([1.747] * 2, abs=0.002)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (timed("date,slot", "2023-07-20,a", "2023-07-20,b"), "2 rows fall on 1 times"),
        (titled("speed (cm/s),dir", "500,270", "500,180"), "unit is not stated"),
        ("<!DOCTYPE html><html>", "a web page"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (titled("speed (m/s),dir (magnetic)", "5,257", "5,167"), "set declination_deg"),
        (titled("speed (m/s),dir", "5,270", ",180"), "1 of its 2 rows, from line 3"),
        (
            titled("speed (m/s),dir", "5,270", "5,180", "# LATITUDE: 38.2\n# LONGITUDE: -117\n"),
            "228 km from the fire",
        ),
        (TABLES["Kestrel"][0], "handheld"),
    ],
)
def test_what_is_in_doubt_is_warned_of(tmp_path, text, words):
    (tmp_path / "w.csv").write_text(text, encoding="utf-8")
    assert words in " ".join(around_a_fire(tmp_path, wind="w.csv").warnings)


def test_the_hour_that_autumn_repeats_is_two_readings(tmp_path):
    first, second = read(tmp_path, timed("time", *["2023-11-05 01:30"] * 2), **PACIFIC)
    assert (first.time.hour, second.time.hour) == (8, 9)
