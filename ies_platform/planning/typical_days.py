"""The few days that stand for a period."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ies_platform.site.clock import DAY_S, Clock
from ies_platform.site.fields import Floats, Ints

# Why a typical day is there.
CLUSTER, COMBINATION, PEAK, UNSERVED = "cluster", "combination", "peak", "unserved"


@dataclass(frozen=True)
class TypicalDays:
    days: pl.DataFrame  # typical_day, kind, weight_days, and the calendar_day whose parking, outages and sun it takes
    profiles: pl.DataFrame  # typical_day, step, series, value
    members: pl.DataFrame  # day, typical_day, extreme, medoid: which typical day stands for each day of the period
    errors: pl.DataFrame  # by series: how well the period is kept

    @property
    def weights(self) -> Floats:
        """The number of days that each stands for."""
        return self.days["weight_days"].to_numpy()

    @property
    def sequence(self) -> Ints | None:
        """For each day of the period its typical day, from 0. Combinations have no place in the calendar."""
        return None if COMBINATION in self.days["kind"] else self.members["typical_day"].to_numpy().astype(int) - 1

    @property
    def has_added_days(self) -> bool:
        return UNSERVED in self.days["kind"]

    def shares(self) -> Floats:
        """By day of the period and typical day: how far one stands for the other."""
        own = np.eye(len(self.weights))[self.members["typical_day"].to_numpy() - 1]
        combined = self.weights * (self.days["kind"] == COMBINATION).to_numpy()
        if combined.any():
            own[~self.members["extreme"].to_numpy()] = combined / combined.sum()
        return np.asarray(own)

    def calendar_steps(self, clock: Clock) -> Ints:
        return np.concatenate([clock.steps(day)[day_layout(clock, [day])[0]] for day in self.days["calendar_day"]])

    def series(self) -> dict[str, Floats]:
        by_series = self.profiles.sort("typical_day", "step").partition_by("series", as_dict=True)
        return {str(name): rows["value"].to_numpy() for (name,), rows in by_series.items()}


def day_layout(clock: Clock, days: list[date]) -> Ints:
    """Each day's steps by the clock on the wall: a skipped hour repeats its neighbour, a repeated one counts once."""
    local = clock.local_times(clock.steps(days[0], days[-1])).dt.replace_time_zone(None)
    slots = (local.dt.epoch("s").to_numpy() - (days[0] - date(1970, 1, 1)).days * DAY_S) // clock.step_s
    wanted = np.arange(len(days) * clock.steps_per_day)
    found = np.minimum(np.searchsorted(np.maximum.accumulate(slots), wanted), len(slots) - 1)
    return found.reshape(len(days), -1)


def long_profiles(typical: dict[str, Floats]) -> pl.DataFrame:
    """From each series by typical day and step."""
    schema = {"typical_day": pl.Int64, "step": pl.Int64, "series": pl.String, "value": pl.Float64}
    frames = [pl.DataFrame(schema=schema)]
    for name, values in typical.items():
        day, step = np.indices(values.shape).reshape(2, -1)
        frames.append(pl.DataFrame({"typical_day": day + 1, "step": step, "series": name, "value": values.ravel()}))
    return pl.concat(frames)
