"""Measures of how odd each reading is, with the last row that each measure was derived from."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.site.clock import HOUR_S
from ies_platform.site.fields import Bools, Floats, Ints

DAY_S = 24 * HOUR_S
_STUCK_ROWS = 6
_STUCK_S = 90 * 60
_STUCK_PRICE_S = 6 * HOUR_S
_MARKET_CHANGES = 12  # in a day
_ALL_ZERO_S = 23 * HOUR_S  # the shortest local day
_FIRST_WEEK_S = 7 * DAY_S
_YEAR_S = 365 * DAY_S


@dataclass(frozen=True)
class Measure:
    score: Floats  # 1 or more is odd
    last_row_used: Ints


def rows_in_a_year(row_s: float) -> int:
    """How far back the measures look, given the usual length of a row."""
    return max(3, int(_YEAR_S / row_s))


def spikes(values: Floats, row_s: float) -> Measure:
    """How far a value lies above or below both neighbours, in halves of the series' usual range.

    The range runs from the 1st to the 99th percentile of the year before, so later data changes no flag.
    """
    count = len(values)
    first_week = min(count, max(3, int(_FIRST_WEEK_S / row_s)))
    column = pl.Series(values, nan_to_null=True)
    window = rows_in_a_year(row_s)
    low, high = (
        column.rolling_quantile(q, "linear", window_size=window, min_samples=1).to_numpy() for q in (0.01, 0.99)
    )
    judged_at = np.maximum(np.arange(count), first_week - 1)
    # A nearly constant series has no range to speak of; its level gives the scale.
    usual_range = np.maximum(high - low, 0.2 * np.abs(high))[judged_at]
    padded = np.pad(values, 1, constant_values=np.nan)
    rise, fall = values - padded[:-2], values - padded[2:]
    jump = np.where(rise * fall > 0, np.minimum(np.abs(rise), np.abs(fall)), 0.0)
    score = np.nan_to_num(jump / np.maximum(usual_range / 2, 1e-12))
    return Measure(score, np.minimum(np.maximum(judged_at, np.arange(count) + 1), count - 1))


def stuck_runs(values: Floats, lengths_s: Ints) -> Measure:
    """The length of the run of equal values, other than zero, relative to one that counts as stuck."""
    return _runs(values, lengths_s, values != 0, _STUCK_ROWS, _STUCK_S)


def stuck_prices(values: Floats, lengths_s: Ints) -> Measure:
    """A tariff holds its rates by design, so only a price that had been moving as a market's does can be stuck."""
    firsts, counts = _equal_runs(values)
    run_starts_s = (np.cumsum(lengths_s) - lengths_s)[firsts]
    moving = np.zeros(len(firsts), dtype=bool)
    moving[_MARKET_CHANGES:] = run_starts_s[_MARKET_CHANGES:] - run_starts_s[:-_MARKET_CHANGES] <= DAY_S
    return _runs(values, lengths_s, (values != 0) & np.repeat(moving, counts), _STUCK_ROWS, _STUCK_PRICE_S)


def zero_runs(values: Floats, lengths_s: Ints) -> Measure:
    """The length of the run of zeros, in days."""
    return _runs(values, lengths_s, values == 0, 1, _ALL_ZERO_S)


def _equal_runs(values: Floats) -> tuple[Ints, Ints]:
    """The first row of each run of equal values, and its number of rows."""
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return firsts, np.diff(firsts, append=len(values))


def _runs(values: Floats, lengths_s: Ints, counted: Bools, rows: int, seconds: int) -> Measure:
    (firsts, counts), ends_s = _equal_runs(values), np.cumsum(lengths_s)
    starts_s = ends_s[firsts] - lengths_s[firsts]
    score = np.minimum(counts / rows, (ends_s[firsts + counts - 1] - starts_s) / seconds)
    shown_at = np.where(score >= 1, np.maximum(firsts + rows - 1, np.searchsorted(ends_s, starts_s + seconds)), 0)
    last_row_used = np.maximum(np.repeat(shown_at, counts), np.arange(len(values)))
    return Measure(np.where(counted, np.repeat(score, counts), 0.0), last_row_used)
