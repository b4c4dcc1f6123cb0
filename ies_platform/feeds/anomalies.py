"""Measures of how odd each reading is, with the last row that each measure was derived from."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.feeds.repair import repeated
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.fields import Bools, Floats, Ints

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
    odd_rows: Ints
    last_row_used: Ints  # for each of those


def rows_in_a_year(row_s: float) -> int:
    """How far back the measures look, given the usual length of a row."""
    return max(3, int(_YEAR_S / row_s))


def spikes(values: Floats, row_s: float) -> Measure:
    """How far a value lies above or below both neighbours, in halves of the series' usual range.

    The range runs from the 1st to the 99th percentile of the year before, so later data changes no flag.
    """
    count = len(values)
    first_week = min(count, max(3, int(_FIRST_WEEK_S / row_s)))
    quantiles = (
        pl.col("value").rolling_quantile(q, "linear", window_size=rows_in_a_year(row_s), min_samples=1).alias(name)
        for name, q in (("low", 0.01), ("high", 0.99))
    )
    # A nearly constant series has no range to speak of; its level gives the scale.
    usual_range = pl.max_horizontal(pl.col("high") - pl.col("low"), 0.2 * pl.col("high").abs(), 2e-12)
    in_first_week = pl.int_range(pl.len()) < first_week
    judged_by = pl.when(in_first_week).then(usual_range.get(first_week - 1)).otherwise(usual_range)
    rise, fall = (pl.col("value") - pl.col("value").shift(by) for by in (1, -1))
    jump = pl.when(rise * fall > 0).then(pl.min_horizontal(rise.abs(), fall.abs())).otherwise(0.0)
    frame = pl.Series("value", values, nan_to_null=True).to_frame().with_columns(quantiles)
    score = frame.select(2 * jump / judged_by).to_series().to_numpy()
    odd = np.flatnonzero(score >= 1)
    return Measure(score, odd, np.clip(odd + 1, first_week - 1, count - 1))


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
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return firsts, np.diff(firsts, append=len(values))


def _runs(values: Floats, lengths_s: Ints, counted: Bools, rows: int, seconds: int) -> Measure:
    """Runs of too few rows get no score."""
    (firsts, counts), ends_s = _equal_runs(values), np.cumsum(lengths_s)
    long = (counts >= rows) & counted[firsts]
    firsts, counts = firsts[long], counts[long]
    starts_s = ends_s[firsts] - lengths_s[firsts]
    shown_at = np.maximum(firsts + rows - 1, np.searchsorted(ends_s, starts_s + seconds))
    run, place = repeated(counts)
    in_runs, score = firsts[run] + place, np.zeros(len(values))
    score[in_runs] = np.minimum(counts / rows, (ends_s[firsts + counts - 1] - starts_s) / seconds)[run]
    odd = score[in_runs] >= 1
    return Measure(score, in_runs[odd], np.maximum(shown_at[run], in_runs)[odd])
