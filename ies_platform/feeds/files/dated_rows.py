"""All of a table's rows that have a time, oldest first, with their clock readings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.files import words
from ies_platform.feeds.files.stamps import read_stamps
from ies_platform.feeds.files.table import Table, folded
from ies_platform.feeds.files.time_columns import TimeColumns
from ies_platform.site.file_schema import FileFormat

_TOTAL = rf"(?i)^\W*({words.TOTAL})|\b({words.TOTAL})\W*$"


@dataclass(frozen=True)
class DatedRows:
    table: Table  # its first time column holds the whole text of each start, for messages
    starts: pl.DataFrame
    ends: pl.DataFrame | None
    spelling: str
    has_clock: bool
    was_newest_first: bool
    undated: int


def dated_rows(
    table: Table,
    columns: TimeColumns,
    wanted: list[int],
    picking: Mapping[int, str],
    keys: FileFormat,
    timezone: str,
    also: list[int],
) -> DatedRows:
    """`picking` has the text that a row must have at each position. The columns in `also` are kept too."""
    table, time = table.whole([*wanted, *also, *picking, *columns.positions]), columns.positions[0]
    texts = table.cells.select(
        start=columns.start.text, **({} if columns.end_text is None else {"end": columns.end_text})
    )
    kept = [str(n) for n in {*wanted, *also, *picking, columns.slot} - {None, time}]
    table = replace(table, cells=table.cells.select("line", *kept, texts["start"].alias(str(time))))
    if picking:
        picked = _picked(table, picking)
        table, texts = table.filter(picked), texts.filter(picked)
    count = texts.height
    read = read_stamps(pl.concat(texts.get_columns()), keys, timezone)  # together, so that both have one order of dates
    if read.unclear:
        unclear, message = read.unclear
        raise table.refuse(unclear.head(count) | unclear.tail(count), time, message)
    stamps = [read.rows.slice(n * count, count) for n in range(texts.width)]
    if not (dated := _dated(table, time, stamps[0]["wall_s"].is_not_null(), wanted)).all():
        table, stamps = table.filter(dated), [each.filter(dated) for each in stamps]
    if (no_end := stamps[-1]["wall_s"].is_null()).any():
        raise table.refuse(no_end, time, "starts a row whose end is not a time. Correct it.")
    slots = None if columns.slot is None else table.column(columns.slot).str.extract(r"\d+", 0)
    if falls := _falls(stamps[0]["wall_s"] if slots is None else slots.cast(pl.Int64, strict=False)):
        table, stamps = replace(table, cells=table.cells.reverse()), [each.reverse() for each in stamps]
    ends = stamps[1] if len(stamps) > 1 else None
    return DatedRows(table, stamps[0], ends, read.spelling, read.has_clock, falls, count - table.cells.height)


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
