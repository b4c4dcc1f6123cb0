"""Weeks in which a series behaved as in none before, so that what the models have learnt may no longer hold."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.forecast.naive import known_mean
from ies_platform.forecast.trust import trusted
from ies_platform.site.fields import Floats

_MOST_WEEKS = 110
_FEWEST_EARLIER_WEEKS = 4
_LEVEL_MARGIN = 0.5  # beyond the range of earlier weekly means, in standard deviations of the earlier values
_ERROR_FACTOR = 2.0  # times the error that one earlier week in ten reached
_ERROR_FLOOR = 0.1  # in standard deviations, for series that have so far repeated exactly


@dataclass(frozen=True)
class Drift:
    series: str
    week_from: date
    measure: str  # "level": the week's mean; "error": its mean absolute difference from the week before
    value: float
    expected_low: float
    expected_high: float


def find_drift(history: History, since_s: int, at_s: int) -> list[Drift]:
    """For each forecast series, the first week to drift among those that end between the two times."""
    clock, past, found = history.site.clock, trusted(history, at_s), []
    week = 7 * clock.steps_per_day
    steps = (clock.step_at(at_s) + np.arange(-_MOST_WEEKS * week, 0)).reshape(_MOST_WEEKS, week)
    for name in history.site.model_series:
        values = past[name].actual(steps)
        levels, errors = _weekly(values), _weekly(np.abs(values - past[name].actual(steps - week)))
        for n in np.flatnonzero(clock.start_of(steps[:, -1]) >= since_s):
            # Not the week just before: a change that began in its course would excuse itself.
            if beyond := _beyond(levels[n], errors[n], values[: n - 1], levels[: n - 1], errors[: n - 1]):
                start: datetime = clock.local_times(steps[n, :1]).item()
                found.append(Drift(name, start.date(), *beyond))
                break
    return found


def _weekly(values: Floats) -> Floats:
    """Each week's mean; NaN if much of it is missing, since its nights or its weekend alone would mislead."""
    return np.where(np.isnan(values).mean(axis=1) < 0.25, known_mean(values, axis=1), np.nan)


def _beyond(
    level: float, error: float, values: Floats, levels: Floats, errors: Floats
) -> tuple[str, float, float, float] | None:
    """The measure that lies outside what the earlier weeks lead one to expect, its value, and those bounds."""
    if np.isfinite(errors).sum() < _FEWEST_EARLIER_WEEKS:
        return None
    spread = np.nanstd(values)
    # Until a whole year has been seen, the seasons alone lead out of the range.
    margin = _LEVEL_MARGIN * spread * (1 if np.isfinite(levels).sum() >= 52 else 3)
    low, high = np.nanmin(levels) - margin, np.nanmax(levels) + margin
    if level < low or level > high:
        return "level", float(level), float(low), float(high)
    most = _ERROR_FACTOR * np.nanquantile(errors, 0.9) + _ERROR_FLOOR * spread
    return ("error", float(error), 0.0, float(most)) if error > most else None
