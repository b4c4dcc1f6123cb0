"""Filling short gaps, and working out when each value became known."""

from datetime import timedelta

import numpy as np
import polars as pl

from ies_platform.site.clock import HOUR_S, Clock, epoch_seconds, utc_times
from ies_platform.site.fields import Bools, Floats, Ints
from ies_platform.site.file_schema import Series


def with_absent_rows(readings: pl.DataFrame, series: Series) -> pl.DataFrame:
    """Readings plus empty rows for the time between them: row by row in a short gap, one for a long gap."""
    starts_s, ends_s = epoch_seconds(readings["time"]), epoch_seconds(readings["until"])
    before = np.flatnonzero(starts_s[1:] > ends_s[:-1])
    if not len(before):
        return readings
    firsts_s, gaps_s = ends_s[before], starts_s[before + 1] - ends_s[before]
    lengths_s = np.where(gaps_s <= series.max_gap * HOUR_S, firsts_s - starts_s[before], gaps_s)
    gap, place = repeated(-(-gaps_s // lengths_s))
    absent_s = firsts_s[gap] + place * lengths_s[gap]
    until_s = np.minimum(absent_s + lengths_s[gap], (firsts_s + gaps_s)[gap])
    empty = pl.DataFrame({"time": utc_times(absent_s), "until": utc_times(until_s)})
    return pl.concat([readings, empty], how="diagonal").sort("time").with_columns(pl.col("spread").fill_null(False))


def repeated(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count says, and for each of those entries its place among them."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)


def arrival_s(starts_s: Ints, ends_s: Ints, series: Series, clock: Clock) -> Ints:
    """When the value for each span arrives."""
    if series.published is None:
        return ends_s + round(series.delay * HOUR_S)
    days = utc_times(starts_s).dt.convert_time_zone(clock.timezone).dt.date()
    published = {day: clock.instant(day - timedelta(1), series.published) for day in days.unique()}
    return days.replace_strict(published, return_dtype=pl.Int64).to_numpy()


def interpolate(
    starts_s: Ints, ends_s: Ints, values: Floats, bad: Bools, known_s: Ints, max_gap_h: float
) -> tuple[Floats, Ints]:
    """Values with short runs of bad rows bridged by a straight line and long ones NaN, and when each is known."""
    if not bad.any():
        return values, known_s
    if bad.all():
        return np.full(len(values), np.nan), known_s
    rows, last = np.arange(len(values)), len(values) - 1
    good_before = np.maximum.accumulate(np.where(bad, -1, rows))
    good_after = np.minimum.accumulate(np.where(bad, last + 1, rows)[::-1])[::-1]
    gap_s = ends_s[good_after - 1] - starts_s[np.minimum(good_before + 1, last)]
    middles = (starts_s + ends_s) / 2
    line = np.interp(middles, middles[~bad], values[~bad])
    max_gap_s = round(max_gap_h * HOUR_S)
    repaired = np.where(bad, np.where(gap_s <= max_gap_s, line, np.nan), values)
    # A line needs its far end. At the end of the data there is none, and the last value is held
    # only once waiting for one is pointless.
    return repaired, np.where(good_after <= last, known_s[np.minimum(good_after, last)], known_s + max_gap_s)
