"""The site's calendar. Steps are numbered from 1970, so that a step's number means the same in every run."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ies_platform.site.fields import Bools, Ints

HOUR_S = 3600
DAY_S = 24 * HOUR_S


def utc_times(seconds: ArrayLike) -> pl.Series:
    """Seconds since 1970 as the time type of every frame."""
    microseconds = np.asarray(seconds, dtype=np.int64).ravel() * 1_000_000
    return pl.Series(microseconds).cast(pl.Datetime("us", "UTC"))


def epoch_seconds(times: pl.Series) -> Ints:
    return times.dt.epoch("s").to_numpy()


def days_from_to(first: date, last: date) -> list[date]:
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def spans_of(days: Iterable[date]) -> Iterator[tuple[date, date]]:
    """Of sorted days, those that follow each other."""
    for _, run in groupby(enumerate(days), key=lambda numbered: numbered[1] - timedelta(numbered[0])):
        consecutive = [day for _, day in run]
        yield consecutive[0], consecutive[-1]


def spelt_span(first: date, last: date) -> str:
    return f"{first} to {last}" if last > first else str(first)


def public_holidays(region: str, years: list[int] | None = None) -> holidays.HolidayBase:
    country, _, subdivision = region.partition("-")
    return holidays.country_holidays(country, subdiv=subdivision or None, years=years)


def days_off(local_times: pl.Series, region: str | None, with_holidays: bool = True) -> Bools:
    """Whether each time falls on the region's weekend, or on one of its public holidays."""
    weekend = public_holidays(region).weekend if region else (5, 6)
    off = local_times.dt.weekday().is_in([day + 1 for day in weekend]).to_numpy()
    return off | is_holiday(local_times, region) if with_holidays else off


def is_holiday(local_times: pl.Series, region: str | None) -> Bools:
    calendar = public_holidays(region, local_times.dt.year().unique().to_list()) if region else ()
    return local_times.dt.date().is_in(pl.Series(list(calendar), dtype=pl.Date).implode()).to_numpy()


@dataclass(frozen=True)
class Clock:
    timezone: str
    step_s: int

    @cached_property
    def _zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def _origin_s(self) -> int:
        # Steps start on the local hour, which in India is half past the hour in UTC.
        return self.instant(date(2020, 1, 1)) % HOUR_S

    @property
    def steps_per_hour(self) -> int:
        return HOUR_S // self.step_s

    @property
    def steps_per_day(self) -> int:
        return 24 * self.steps_per_hour

    def instant(self, day: date, at: time = time()) -> int:
        """A local time, in seconds since 1970."""
        return int(datetime.combine(day, at, self._zone).timestamp())

    def step_at(self, seconds: Any) -> Any:
        return (seconds - self._origin_s) // self.step_s

    def start_of(self, steps: Any) -> Any:
        return steps * self.step_s + self._origin_s

    def steps(self, first: date, last: date | None = None) -> Ints:
        """The steps of a local day, or of all days from `first` to `last`."""
        end = (last or first) + timedelta(1)
        return np.arange(self.step_at(self.instant(first)), self.step_at(self.instant(end)))

    def times(self, steps: Ints) -> pl.Series:
        return utc_times(self.start_of(steps))

    def local_times(self, steps: Ints) -> pl.Series:
        return self.times(steps).dt.convert_time_zone(self.timezone)

    def periods(self, steps: Ints, period: str) -> tuple[Ints, Ints]:
        """For each step, the first step of its local day, month or year, and the number of steps in that."""
        length = {"day": "1d", "month": "1mo", "year": "1y"}[period]
        firsts = self.local_times(steps).dt.date().dt.truncate(length)
        first, end = (
            days.replace_strict({day: self.step_at(self.instant(day)) for day in days.unique()}, return_dtype=pl.Int64)
            for days in (firsts, firsts.dt.offset_by(length))
        )
        return first.to_numpy(), (end - first).to_numpy()

    def day_of(self, step: int) -> date:
        return datetime.fromtimestamp(int(self.start_of(step)), self._zone).date()

    def today(self) -> date:
        return datetime.now(UTC).astimezone(self._zone).date()

    def spell(self, seconds: int) -> str:
        """An instant as local time, for messages."""
        return datetime.fromtimestamp(int(seconds), self._zone).strftime("%Y-%m-%d %H:%M")

    def spell_steps(self, steps: Ints) -> str:
        """Sorted steps as a few spans of local time, for messages."""
        runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
        spans = [f"{self.spell(self.start_of(r[0]))} to {self.spell(self.start_of(r[-1] + 1))}" for r in runs[:3]]
        return ", ".join(spans) + (f" and {len(runs) - 3} more spans" if len(runs) > 3 else "")
