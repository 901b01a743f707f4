"""The moment that is t = 0, and how each file's times line up with it."""

from datetime import datetime, timedelta

import numpy as np

from firefront_core.errors import InputError
from firefront_core.files.notes import warn
from firefront_core.files.yamlfile import YamlFile
from firefront_core.incident.perimeters import Perimeter
from firefront_core.incident.sources import Perimeters, Source, Weather
from firefront_core.incident.times import told
from firefront_core.incident.weather import Reading
from firefront_core.numerics.timeline import is_recent

MAX_WIND_AGE_S, LONG_GAP_S = 6 * 3600, 3 * 3600
STALE_PERIMETER_S = 1800
MAX_READINGS = 10_000


class Start:
    """Unless the scenario gives `time`, the first file with a date does."""

    def __init__(self, file: YamlFile, time: datetime | None) -> None:
        self.time, self._given, self._file = time, bool(time), file

    def perimeters_by_then(self, series: list[Perimeter], source: Perimeters) -> list[Perimeter]:
        dates = [each.date for each in series if each.date]
        if not (self.time and dates):
            self.time = self.time or series[-1].date
            return series
        if len(dates) == 1 and bool(dates[0].tzinfo) != bool(self.time.tzinfo):
            warn(
                source.file,
                f"the perimeter of {told(dates[0])} may be older than the start; set "
                "timezone to tell",
            )
            return series
        ages_s = [-self._since(date, source) for date in dates]
        if ages_s[0] < 0 and len(dates) > 1:
            raise InputError(
                f"{source.file}: its first perimeter, of {dates[0]}, is after the start at "
                f"{self.time}; set a later start_time, or pick one perimeter with skip and count"
            )
        latest = max(sum(age >= 0 for age in ages_s) - 1, 0)
        if abs(age_s := ages_s[latest]) > STALE_PERIMETER_S:
            how = (
                f"{abs(age_s) / 3600:.1f} hours {'older' if age_s > 0 else 'later'} than the start"
            )
            warn(
                source.file,
                f"the perimeter of {told(dates[latest])} is {how}, and is used as it is",
            )
        return series[: latest + 1]

    def move_to(self, now: datetime, step_s: float) -> None:
        """Under wall time, a fire that cannot be grown to the present starts now."""
        if self.time and self.time.tzinfo and not is_recent(self.time, now, step_s):
            hours = (now - self.time) / timedelta(hours=1)
            warn(
                self._file.path,
                f"the fire is dated {told(self.time)}, {hours:.1f} hours ago, and is taken as it "
                "is to start now",
            )
            self.time = now

    def wind_series(
        self, readings: list[Reading], source: Weather, now: datetime | None
    ) -> list[dict[str, float]]:
        first, last = readings[0].time, readings[-1].time
        if now and not (self.time and self.time.tzinfo):
            if (
                first.tzinfo
                and not self.time
                and first <= now <= last + timedelta(seconds=MAX_WIND_AGE_S)
            ):
                self.time = now
            else:
                why = (
                    "it does not reach the present"
                    if first.tzinfo
                    else "its times have no zone; set timezone"
                )
                warn(
                    source.file,
                    f"the wind is that of {told(self.time or first)} on, and not of now: {why}",
                )
        self.time = self.time or first
        times = np.array([self._since(reading.time, source) for reading in readings])
        if not times[0] - MAX_WIND_AGE_S <= 0 <= times[-1] + MAX_WIND_AGE_S:
            advice = "give it the wind of now" if self.time == now else "set start_time"
            raise InputError(
                f"{source.file}: runs from {first} to {last}, which misses the start at "
                f"{self.time}; {advice}"
            )
        used = max(0, int(np.searchsorted(times, 0, "right")) - 1)
        times, readings = times[used:], readings[used:]
        if abs(times[0]) > 3600:
            warn(
                source.file,
                f"the wind at the start is from a reading {abs(times[0]) / 3600:.1f} hours away",
            )
        if (gaps := np.diff(times[times < 86400])).max(initial=0) > LONG_GAP_S:
            warn(
                source.file,
                f"has a gap of {gaps.max() / 3600:.1f} hours, through which one reading holds",
            )
        if len(readings) > MAX_READINGS:
            warn(
                source.file,
                f"only {MAX_READINGS:,} readings are used, up to "
                f"{told(readings[MAX_READINGS - 1].time)}",
            )
        return [
            {
                "t_s": t,
                "toward_deg": (each.from_deg + 180) % 360,
                "speed_mps": round(each.speed_mps, 4),
            }
            for t, each in zip(times.tolist(), readings[:MAX_READINGS], strict=False)
        ]

    def _since(self, time: datetime, source: Source) -> float:
        assert self.time
        advice = "set timezone beside its name, as in timezone: America/Los_Angeles"
        if self.time.tzinfo and not time.tzinfo:
            raise InputError(f"{source.file}: its times have no zone; {advice}")
        if time.tzinfo and not self.time.tzinfo:
            if self._given:
                raise InputError(
                    f"{self._file.where(['start_time'])}: start_time: has no zone; add its offset, "
                    f"as in {self.time:%Y-%m-%dT%H:%M}-07:00"
                )
            raise InputError(
                f"{self._file.where(['fire'])}: the perimeter file's times have no zone, and those "
                f"of {source.file.name} do; {advice}"
            )
        return (time - self.time).total_seconds()
