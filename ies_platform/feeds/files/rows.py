"""A table's rows as one time each, in order, with a number for each wanted column."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import numbers, words
from ies_platform.feeds.files.dated_rows import dated_rows
from ies_platform.feeds.files.stated_units import refuse_mixed_units, unit_column
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table
from ies_platform.feeds.files.time_columns import find_time_columns
from ies_platform.feeds.files.timeline import Timeline, Zones, timeline
from ies_platform.feeds.files.zones import open_meteo_offset, stated_zone
from ies_platform.site.file_schema import FileFormat


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame  # seconds, length_s, and the numbers of each wanted column under its position
    at_end: bool
    counted_at_end: bool
    closes_days: bool | None
    understood_as: str
    doubts: list[str]


def table_rows(
    table: Table,
    wanted: Mapping[int, Callable[[str], bool]],
    where: Mapping[str, str],
    keys: FileFormat,
    site_timezone: str,
) -> Rows:
    """`wanted` has each column's position, with a test for the unit that may follow its numbers."""
    picking = {table.position(name): text for name, text in where.items()}
    columns = find_time_columns(table, {*wanted, *picking}, keys, keys.timezone or site_timezone)
    stated = stated_zone(table, columns.positions, site_timezone)
    zones = Zones(site_timezone, stated, keys.timezone, bool(table.timezone or open_meteo_offset(table)))
    unused = [n for n in range(len(table.header)) if n not in (*wanted, *columns.positions)]
    # A day such as 13.01, or a code such as 1.29 in every row, does not show the decimal mark.
    others = [table.column(n).head(SAMPLE_ROWS) for n in unused if not words.is_only(table.header[n], words.TIME)]
    others = [cells for cells in others if cells.n_unique() > 1 or not cells.str.contains(r"^[1-9]\d?\.\d\d?$").all()]

    units = unit_column(table)
    dated = dated_rows(table, columns, list(wanted), picking, keys, zones.likeliest, [] if units is None else [units])
    table, time = dated.table, columns.positions[0]
    values, decimal = _values(table, wanted, others, keys)
    filled = values.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    line = timeline(dated, columns, filled, keys, zones)
    frame = _one_row_a_time(table, time, line, values, filled)
    if units is not None:
        refuse_mixed_units(table.filter(filled), units)

    names = " and ".join(f"'{table.name(n)}'" for n in columns.positions)
    zone = f"in {line.timezone}" if dated.starts["offset_s"].has_nulls() else "with offsets"
    if zones.stated and dated.starts["offset_s"].has_nulls():
        zone += " as the file says" if zones.stated == line.timezone else f" though the file says {zones.stated}"
    left_out = {"undated": dated.undated, "repeated or empty": table.cells.height - frame.height}
    account = (
        f"{table.format}, decimal mark '{decimal}', times from {names} ({dated.spelling}, {zone}, {line.marks}"
        f"{', newest first' * dated.was_newest_first}), {frame.height:,} rows"
        + "".join(f", {n:,} {kind} left out" for kind, n in left_out.items() if n)
    )
    return Rows(frame, line.at_end, line.counted_at_end, line.closes_days, account, line.doubts)


def _values(
    table: Table, wanted: Mapping[int, Callable[[str], bool]], others: list[pl.Series], keys: FileFormat
) -> tuple[pl.DataFrame, str]:
    cells = {n: numbers.tidied(table.column(n), keys, is_its_unit) for n, is_its_unit in wanted.items()}
    decimal = numbers.decimal_mark(table, cells, others, keys)
    values = {}
    problems: list[Problem] = []
    for position in wanted:
        try:
            values[str(position)] = numbers.parse_numbers(table, position, cells.pop(position), decimal, keys)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return pl.DataFrame(values), decimal


def _one_row_a_time(table: Table, time: int, line: Timeline, values: pl.DataFrame, filled: pl.Series) -> pl.DataFrame:
    if (skipped := line.seconds.is_null() & filled).any():
        remedy = "If the file's clock ignores summer time, set the feed's `timezone`, such as UTC or UTC+1."
        raise table.refuse(skipped, time, f"does not exist in {line.timezone}. {remedy}")
    rows = values.with_columns(seconds=line.seconds, length_s=pl.lit(line.lengths_s).cast(pl.Int64))
    rows = rows.with_row_index("row").drop_nulls("seconds")
    if rows.is_empty():
        raise InputError(Problem(table.path, "", "No row has a time and a value. Export it again."))

    def refuse(faulty: pl.DataFrame, message: str) -> InputError:
        return table.refuse(pl.Series(np.isin(np.arange(values.height), faulty["row"].to_numpy())), time, message)

    seconds = pl.col("seconds")
    if not rows["seconds"].is_sorted():
        rows = rows.sort("seconds", maintain_order=True)
    repeats = rows.select(seconds.eq_missing(seconds.shift()) | seconds.eq_missing(seconds.shift(-1))).to_series()
    if repeats.any():
        repeated = rows.filter(repeats)
        differ = pl.any_horizontal(pl.col(values.columns).drop_nulls().n_unique().over("seconds") > 1)
        if (clashes := repeated.filter(differ)).height:
            raise refuse(clashes, f"is there more than once, with different values. {_remedy(clashes, rows)}")
        merged = repeated.group_by("seconds").agg(pl.all().drop_nulls().first()).select(rows.columns)
        rows = pl.concat([rows.filter(~repeats), merged]).sort("seconds")
    if (overlaps := rows.filter((pl.col("length_s") <= 0) | (seconds + pl.col("length_s") > seconds.shift(-1)))).height:
        message = (
            "starts a row that ends before it, or after the next one starts. "
            "Correct it, or pick rows with the series' `where`."
        )
        raise refuse(overlaps, message)
    return rows.drop("row")


def _remedy(clashes: pl.DataFrame, rows: pl.DataFrame) -> str:
    if 2 * clashes.height > rows.height:
        return "Pick one meter's rows with the series' `where`, or set the feed's `time_column` or `clock_column`."
    return "Keep one, or check the feed's `timezone` and `stamp`."
