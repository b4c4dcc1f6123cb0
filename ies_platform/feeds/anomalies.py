"""Measures of how odd each reading is, with the last row that each measure was derived from."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.site.clock import HOUR_S
from ies_platform.site.fields import Bools, Floats, Ints

_STUCK_ROWS = 6
_STUCK_S = 90 * 60
_ALL_ZERO_S = 23 * HOUR_S  # the shortest local day
_FIRST_WEEK_S = 7 * 24 * HOUR_S
_YEAR_S = 365 * 24 * HOUR_S


@dataclass(frozen=True)
class Measure:
    score: Floats  # 1 or more is odd
    last_row_used: Ints


def spikes(values: Floats, lengths_s: Ints) -> Measure:
    """How far a value lies above or below both neighbours, in halves of the series' usual range.

    The range runs from the 1st to the 99th percentile of the year before, so later data changes no flag.
    """
    count, row_s = len(values), float(np.median(lengths_s))
    first_week = min(count, max(3, int(_FIRST_WEEK_S / row_s)))
    column = pl.Series(values, nan_to_null=True)
    window = max(first_week, int(_YEAR_S / row_s))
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


def zero_runs(values: Floats, lengths_s: Ints) -> Measure:
    """The length of the run of zeros, in days."""
    return _runs(values, lengths_s, values == 0, 1, _ALL_ZERO_S)


def _runs(values: Floats, lengths_s: Ints, counted: Bools, rows: int, seconds: int) -> Measure:
    run = np.cumsum(np.diff(values, prepend=np.nan) != 0)
    so_far = pl.min_horizontal(pl.int_range(1, pl.len() + 1) / rows, pl.col("length_s").cum_sum() / seconds)
    frame = pl.DataFrame({"run": run, "length_s": lengths_s}).with_row_index("row")
    frame = frame.with_columns(so_far=so_far.over("run")).select(
        score=pl.col("so_far").max().over("run"),
        shown_at=pl.col("row").filter(pl.col("so_far") >= 1).min().over("run").fill_null(0),
    )
    last_row_used = np.maximum(frame["shown_at"].to_numpy(), np.arange(len(values)))
    return Measure(np.where(counted, frame["score"].to_numpy(), 0.0), last_row_used)
