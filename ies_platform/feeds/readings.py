"""A feed's readings: its rows as they were delivered, in the platform's units and in UTC."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.csv_table import Table, read_table
from ies_platform.feeds.intervals import row_lengths, to_utc
from ies_platform.feeds.numbers import decimal_mark, filled_cells, parse_numbers
from ies_platform.feeds.stamps import dated_rows, parse_stamps
from ies_platform.site.clock import HOUR_S, epoch_seconds, utc_times
from ies_platform.site.feed_schema import Feed, Series
from ies_platform.site.fields import Bools, Floats, Ints
from ies_platform.site.schema import Site

_MOST_MISREAD_ROWS = 96


@dataclass(frozen=True)
class Source:
    """A feed's content at one moment. While both digests are unchanged, it need not be read again."""

    feed: str
    content: bytes
    content_digest: str
    settings_digest: str


@dataclass(frozen=True)
class Delivery:
    readings: dict[str, pl.DataFrame]  # by series: time, until, value, spread
    understood_as: str


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part if isinstance(part, bytes) else repr(part).encode())
    return hashed.hexdigest()[:16]


def open_source(site: Site, name: str, needed_through: date | None = None) -> Source:
    feed = site.feeds[name]
    if feed.simulator:
        # Far enough for the horizon of tomorrow's last step. `known_at` keeps controllers from seeing it early.
        ahead = timedelta(hours=24 + (site.dispatch.horizon if site.dispatch else 0) + 23)
        content = (max(site.clock.today() + timedelta(1), needed_through or date.min) + ahead).isoformat().encode()
    else:
        try:
            content = site.file_of(name).read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            message = f"Cannot read {site.file_of(name)}: {reason}. Paths are relative to the site file."
            raise InputError(site.problem(("feeds", name, "file"), message)) from None
    levels = [series for series in feed.series if series in site.charge_readings]
    return Source(name, content, digest(content), digest(feed, site.timezone, site.location, site.step, *levels))


def read_source(site: Site, source: Source) -> Delivery:
    feed = site.feeds[source.feed]
    if feed.simulator:
        from ies_platform.feeds.simulator import simulate_feed

        rows = simulate_feed(site, source.feed, date.fromisoformat(source.content.decode()))
        understood_as = f"simulated with seed {feed.simulator.seed}"
    else:
        rows, understood_as = _read_csv(site, source)
    stamps_s = epoch_seconds(rows["time"])
    if len(stamps_s) == 1:
        lengths_s = np.array([site.clock.step_s])
    else:
        lengths_s = row_lengths(-stamps_s[::-1])[::-1] if feed.stamp == "end" else row_lengths(stamps_s)
    starts_s = stamps_s - lengths_s if feed.stamp == "end" else stamps_s
    readings = {}
    for name, series in feed.series.items():
        values = rows["values"].struct.field(series.column).to_numpy() * series.unit.factor + series.unit.offset
        if series.cumulative:
            readings[name] = _from_register(stamps_s, int(np.median(lengths_s)), values)
        else:
            readings[name] = _from_rows(starts_s, lengths_s, values, series)
    minutes = ", ".join(f"{length / 60:g}" for length in np.unique(lengths_s)[:5])
    return Delivery(readings, f"{understood_as}; a row lasts {minutes} min")


def _read_csv(site: Site, source: Source) -> tuple[pl.DataFrame, str]:
    feed = site.feeds[source.feed]
    whole = read_table(site.file_of(source.feed), source.content, feed)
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
