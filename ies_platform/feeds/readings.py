"""A feed's readings: its rows as they were delivered, in the platform's units and in UTC."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds import registers
from ies_platform.feeds.files.series_rows import FileRows, Reader
from ies_platform.feeds.intervals import row_lengths
from ies_platform.site.clock import HOUR_S, epoch_seconds, utc_times
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

__all__ = ["Delivery", "FileRows", "deliver", "deliver_rows", "read_file", "read_rows"]


@dataclass(frozen=True)
class Delivery:
    readings: dict[str, pl.DataFrame]  # by series: time, until, value, spread
    understood_as: str
    doubts: tuple[str, ...] = ()  # what was read as the site file says, but looks like a mistake


def read_file(site: Site, feed_name: str, path: Path, content: bytes) -> Delivery:
    """One file's readings. Its format is told from `content`; `path` is only named in messages."""
    return deliver_rows(site, feed_name, read_rows(site, feed_name, path, content))


def read_rows(site: Site, feed_name: str, path: Path, content: bytes) -> FileRows:
    feed = site.feeds[feed_name]
    rows = Reader(path, feed, feed.series, site.timezone, site.currency).read(content)
    for name, series in feed.series.items():
        if series.cumulative and not registers.only_rises(rows.by_series[name]["value"].to_numpy()):
            message = "Its numbers fall too often for a register. Remove `cumulative`, or name the column of counts."
            raise InputError(Problem(path, f"column '{series.column}'", message))
    return rows


def deliver(site: Site, feed_name: str, rows: pl.DataFrame, understood_as: str) -> Delivery:
    """Readings from rows in order of `time` (UTC), whose struct `values` has a number for each series' column.

    With a column `until`, each row lasts from `time` to then. Without, the spacing of the rows tells.
    """
    length = (pl.col("until") - pl.col("time")).dt.total_seconds() if "until" in rows else pl.lit(None, pl.Int64)
    by_series = {
        name: rows.select("time", value=rows["values"].struct.field(series.column), length_s=length, at_end=False)
        for name, series in site.feeds[feed_name].series.items()
    }
    return deliver_rows(site, feed_name, FileRows(by_series, understood_as))


def deliver_rows(site: Site, feed_name: str, rows: FileRows) -> Delivery:
    feed, readings = site.feeds[feed_name], {}
    steps_s: set[int] = set()
    doubts = list(rows.doubts)
    for name, frame in rows.by_series.items():
        series, stamps_s = feed.series[name], epoch_seconds(frame["time"])
        values = frame["value"].to_numpy() * series.unit.factor + series.unit.offset
        at_end = bool(frame["at_end"].any()) and not series.cumulative
        lengths_s = _lengths(site, feed.timezone, frame, at_end)
        steps_s.update(pl.Series(lengths_s).unique())
        if frame.height == 1 and frame["length_s"].has_nulls() and series.unit.per_row:
            doubts.append(f"series '{name}': Its one row does not show how long it lasts, and was taken for one step.")
        if series.cumulative:
            times_s, values, spread = registers.rates(stamps_s, lengths_s, values)
            readings[name] = _frame(times_s[:-1], times_s[1:], values, spread)
        else:
            starts_s = stamps_s - lengths_s if at_end else stamps_s
            values = values * (HOUR_S / lengths_s) if series.unit.per_row else values
            readings[name] = _frame(starts_s, starts_s + lengths_s, values)
    return Delivery(readings, f"{rows.understood_as}; a row lasts {spell_lengths(sorted(steps_s))}", tuple(doubts))


def spell_lengths(lengths_s: list[int]) -> str:
    """Sorted lengths, such as `15, 60 min`."""
    size_s, unit = (HOUR_S, "h") if lengths_s and lengths_s[0] > HOUR_S else (60, "min")
    numbers = [f"{length / size_s:.4g}" for length in lengths_s]
    return f"{', '.join(numbers) if len(numbers) <= 4 else f'{numbers[0]} to {numbers[-1]}'} {unit}"


def _lengths(site: Site, timezone: str | None, rows: pl.DataFrame, at_end: bool) -> Ints:
    stated = rows["length_s"]
    if stated.has_nulls() and rows.height > 1:
        zones = (timezone or site.timezone, "UTC")
        stated = stated.fill_null(pl.Series(row_lengths(epoch_seconds(rows["time"]), at_end, zones)))
    return stated.fill_null(site.clock.step_s).to_numpy()


def _frame(starts_s: Ints, ends_s: Ints, values: Floats, spread: object = False) -> pl.DataFrame:
    frame = pl.DataFrame(
        {
            "time": utc_times(starts_s),
            "until": utc_times(ends_s),
            "value": pl.Series(values, dtype=pl.Float64, nan_to_null=True),
            "spread": np.full(len(values), spread, dtype=bool),
        }
    )
    # Empty rows at the end have not been delivered yet; they are no gap.
    return frame.filter(pl.col("value").is_not_null().cum_max(reverse=True))
