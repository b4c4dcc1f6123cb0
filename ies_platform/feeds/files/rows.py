"""A table's rows as one time each, in order, with a number for each wanted column."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.files import numbers
from ies_platform.feeds.files.stamps import read_stamps
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, folded
from ies_platform.feeds.files.time_columns import find_time_columns
from ies_platform.feeds.files.timeline import Timeline, Zones, timeline
from ies_platform.feeds.files.zones import stated_zone
from ies_platform.site.file_schema import FileFormat

_TOTAL = r"(?i)^\W*((sub|grand |daily )?total|(zwischen|tages|monats)?summe|sum|gesamt|totaal|合计|小计)|(?i)\btotal$"


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame  # seconds, length_s, and the numbers of each wanted column under its position
    at_end: bool
    counted_at_end: bool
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
    zones = Zones(site_timezone, stated_zone(table, columns.positions), keys.timezone)
    unused = [n for n in range(len(table.header)) if n not in (*wanted, *columns.positions)]
    others = [table.column(n).head(SAMPLE_ROWS) for n in unused]

    table, time = table.whole([*wanted, *picking, *columns.positions]), columns.positions[0]
    texts = [
        table.cells.select(text).to_series() for text in (columns.start.text, columns.end_text) if text is not None
    ]
    kept_columns = [str(n) for n in {*wanted, *picking, columns.slot} - {None, time}]
    table = replace(table, cells=table.cells.select("line", *kept_columns, texts[0].alias(str(time))))
    if picking:
        picked = _picked(table, picking)
        table, texts = table.filter(picked), [text.filter(picked) for text in texts]
    count = table.cells.height
    read = read_stamps(pl.concat(texts), keys, zones.likeliest)  # together, so that both have one order of dates
    if read.unclear:
        unclear, message = read.unclear
        raise table.refuse(unclear.head(count) | unclear.tail(count), time, message)
    dated = _dated(table, time, read.rows["wall_s"].head(count).is_not_null(), list(wanted))
    table, stamps = table.filter(dated), [read.rows.slice(n * count, count).filter(dated) for n in range(len(texts))]
    if (no_end := stamps[-1]["wall_s"].is_null()).any():
        raise table.refuse(no_end, time, "starts a row whose end is not a time. Correct it.")
    slots = None if columns.slot is None else table.column(columns.slot).str.extract(r"\d+", 0)
    if is_newest_first := _falls(stamps[0]["wall_s"] if slots is None else slots.cast(pl.Int64, strict=False)):
        table, stamps = replace(table, cells=table.cells.reverse()), [each.reverse() for each in stamps]

    values, decimal = _values(table, wanted, others, keys)
    filled = values.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    ends = stamps[1] if len(stamps) > 1 else None
    line = timeline(table, columns, stamps[0], ends, read.has_clock, filled, keys, zones)
    frame = _one_row_a_time(table, time, line, values, filled)

    names = " and ".join(f"'{table.name(n)}'" for n in columns.positions)
    zone = f"in {line.timezone}" if stamps[0]["offset_s"].has_nulls() else "with offsets"
    if zones.stated and stamps[0]["offset_s"].has_nulls():
        zone += " as the file says" if zones.stated == line.timezone else f" though the file says {zones.stated}"
    left_out = {"undated": count - table.cells.height, "repeated or empty": table.cells.height - frame.height}
    account = (
        f"{table.format}, decimal mark '{decimal}', times from {names} ({read.spelling}, {zone}, {line.marks}"
        f"{', newest first' * is_newest_first}), {frame.height:,} rows"
        + "".join(f", {n:,} {kind} left out" for kind, n in left_out.items() if n)
    )
    return Rows(frame, line.at_end, line.counted_at_end, account, line.doubts)


def _falls(numbers: pl.Series) -> bool:
    return numbers.diff().sign().sum() < 0


def _picked(table: Table, picking: Mapping[int, str]) -> pl.Series:
    picked = pl.repeat(True, table.cells.height, eager=True)
    for position, wanted in picking.items():
        texts = table.column(position).filter(picked).unique(maintain_order=True).head(10_000).to_list()
        if not (
            same := [text for text in texts if folded(text.removesuffix("e0")) == folded(wanted) or text == wanted]
        ):
            message = f"No row has '{wanted}' here, as the series' `where` asks. {suggest(wanted, filter(None, texts))}"
            raise InputError(Problem(table.path, f"column '{table.name(position)}'", message))
        picked &= table.column(position).is_in(same)
    return picked


def _dated(table: Table, time: int, is_time: pl.Series, wanted: list[int]) -> pl.Series:
    """Leaves out unit rows, totals and footers. A cell that starts like the times is never taken for one."""
    if is_time.all():
        return is_time
    inside = is_time.cum_max() & is_time.cum_max(reverse=True)
    rest, good = table.filter(~is_time), table.column(time).filter(is_time).head(1)
    texts = rest.column(time)
    starts_alike = texts.str.contains(r"^\d+[-./:]\d|^\d{5}|^\d+$") | _shape(texts).is_in(_shape(good).implode())
    is_empty = rest.cells.select(pl.all_horizontal(pl.col(map(str, wanted)) == "")).to_series()
    is_title = texts.is_in([cell for row in table.above for cell in row if cell])  # again, where exports were joined
    broken = (starts_alike & ~is_empty) | (inside.filter(~is_time) & ~(is_empty & (texts == "")))
    broken &= ~is_title & ~texts.str.contains(_TOTAL)
    if broken.any() or good.is_empty():
        message = "is not a time from 1970 to 2199. Correct it, or set the feed's `time_format`."
        raise rest.refuse(broken | good.is_empty(), time, message)
    return is_time


def _shape(texts: pl.Series) -> pl.Series:
    return texts.str.replace_all(r"\p{L}+", "a").str.replace_all(r"\d+", "9").str.head(5)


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
