"""A feed's readings: its rows as they were delivered, in the platform's units and in UTC."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.csv_table import Table, read_table
from ies_platform.feeds.intervals import row_lengths, to_utc
from ies_platform.feeds.numbers import decimal_mark, filled_cells, parse_numbers
from ies_platform.feeds.stamps import dated_rows, parse_stamps
from ies_platform.site.clock import HOUR_S, epoch_seconds, utc_times
from ies_platform.site.feed_schema import Feed
from ies_platform.site.fields import Bools, Floats, Ints
from ies_platform.site.file_schema import Series
from ies_platform.site.schema import Site

_MOST_MISREAD_ROWS = 96


@dataclass(frozen=True)
class Delivery:
    readings: dict[str, pl.DataFrame]  # by series: time, until, value, spread
    understood_as: str


def read_file(site: Site, feed_name: str, path: Path, content: bytes) -> Delivery:
    """One file's readings. Its format is told from `content`; `path` is only named in messages."""
    return deliver(site, feed_name, *_read_csv(site, feed_name, path, content))


def deliver(site: Site, feed_name: str, rows: pl.DataFrame, understood_as: str) -> Delivery:
    """Readings from rows in order of `time` (UTC), whose struct `values` has a number for each series' column.

    With a column `until`, each row lasts from `time` to then. Without, the spacing of the rows tells.
    """
    feed = site.feeds[feed_name]
    stamps_s = epoch_seconds(rows["time"])
    if "until" in rows.columns:
        lengths_s = epoch_seconds(rows["until"]) - stamps_s
    elif len(stamps_s) == 1:
        lengths_s = np.array([site.clock.step_s])
    else:
        lengths_s = row_lengths(-stamps_s[::-1])[::-1] if feed.stamp == "end" else row_lengths(stamps_s)
    starts_s = stamps_s - lengths_s if feed.stamp == "end" and "until" not in rows.columns else stamps_s
    readings = {}
    for name, series in feed.series.items():
        values = rows["values"].struct.field(series.column).to_numpy() * series.unit.factor + series.unit.offset
        if series.cumulative:
            readings[name] = _from_register(stamps_s, int(np.median(lengths_s)), values)
        else:
            readings[name] = _from_rows(starts_s, lengths_s, values, series)
    minutes = ", ".join(f"{length / 60:g}" for length in np.unique(lengths_s)[:5])
    return Delivery(readings, f"{understood_as}; a row lasts {minutes} min")


def _read_csv(site: Site, feed_name: str, path: Path, content: bytes) -> tuple[pl.DataFrame, str]:
    feed = site.feeds[feed_name]
    whole = read_table(path, content, feed)
    problems: list[Problem] = []
    positions = {}
    for series in feed.series.values():
        try:
            positions[series.column] = whole.position(series.column)
        except InputError as error:
            problems += error.problems
    try:
        table, time_position = dated_rows(whole, feed)
        decimal = decimal_mark(table, list(positions.values()), feed) if positions else "."
        values = {}
        for column, position in positions.items():
            try:
                values[column] = parse_numbers(table, position, decimal, feed)
            except InputError as error:
                problems += error.problems
        stamps = parse_stamps(table, time_position, feed)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)

    timezone = feed.timezone or site.timezone
    seconds = to_utc(stamps, timezone, feed.stamp == "end")
    rows = _one_row_a_time(table, time_position, seconds, pl.DataFrame(values), feed, timezone)
    zone = f"local time in {timezone}" if stamps["offset_s"].has_nulls() else "with offsets"
    skipped = whole.cells.height - rows.height
    return rows, (
        f"{table.encoding}, separator {table.separator!r}, decimal mark '{decimal}', "
        f"times from '{table.header[time_position]}' ({zone}, at each row's {feed.stamp}), {rows.height:,} rows"
        + (f"; {skipped} repeated or undated rows left out" if skipped else "")
    )


def _one_row_a_time(
    table: Table, time_position: int, seconds: pl.Series, values: pl.DataFrame, feed: Feed, timezone: str
) -> pl.DataFrame:
    remedy = "If the file's clock ignores summer time, set the feed's `timezone`, such as UTC or UTC+1."
    filled = [filled_cells(table, table.position(column), feed).is_not_null() for column in values.columns]
    skipped_by_clock = seconds.is_null() & pl.select(pl.any_horizontal(filled)).to_series()
    if skipped_by_clock.any():
        raise table.refuse(skipped_by_clock, time_position, f"does not exist in {timezone}. {remedy}")
    rows = pl.DataFrame({"seconds": seconds, "values": values.to_struct()})
    kept = rows.select(pl.struct(pl.all()).is_first_distinct() & pl.col("seconds").is_not_null()).to_series()
    rows, table = rows.filter(kept), replace(table, cells=table.cells.filter(kept))
    if (repeated := rows["seconds"].is_duplicated()).any():
        message = "is there more than once, with different values. Keep one, or check `time_column` and `timezone`."
        raise table.refuse(repeated, time_position, message)
    if rows.is_empty():
        raise InputError(Problem(table.path, "", "No row has a time and a value. Export it again."))
    rows = rows.sort("seconds")
    return rows.select("values", time=utc_times(rows["seconds"].to_numpy()))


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


def _from_rows(starts_s: Ints, lengths_s: Ints, values: Floats, series: Series) -> pl.DataFrame:
    return _frame(starts_s, starts_s + lengths_s, values * (HOUR_S / lengths_s) if series.unit.per_row else values)


def _from_register(stamps_s: Ints, step_s: int, counts: Floats) -> pl.DataFrame:
    """The rate between consecutive counts. Over missing counts the amount is known, and is `spread` evenly."""
    stamps_s, counts = stamps_s[np.isfinite(counts)], counts[np.isfinite(counts)]
    trusted = _trusted(counts)
    stamps_s, counts = stamps_s[trusted], counts[trusted]
    amounts, lengths_s = np.diff(counts), np.diff(stamps_s)
    rates = np.where(amounts < 0, np.nan, amounts * (HOUR_S / lengths_s))
    return _frame(stamps_s[:-1], stamps_s[1:], rates, lengths_s > 1.5 * step_s)


def _trusted(counts: Floats) -> Bools:
    """A register only rises. Counts that leave its course and come back are misread; a lasting drop is a reset."""
    trusted = np.ones(len(counts), dtype=bool)
    for drop in np.flatnonzero(np.diff(counts) < 0) + 1:
        for rows in range(1, _MOST_MISREAD_ROWS + 1) if trusted[drop] else ():
            if drop + rows < len(counts) and counts[drop + rows] >= counts[drop - 1]:
                trusted[drop : drop + rows] = False
                break
            if drop - rows > 0 and trusted[drop - rows - 1] and counts[drop - rows - 1] <= counts[drop]:
                trusted[drop - rows : drop] = False
                break
    return trusted
