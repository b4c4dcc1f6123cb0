"""Finding a table's time column and reading its spelling."""

from dataclasses import replace

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.csv_table import Table
from ies_platform.site.feed_schema import Feed

_CLOCK = r"(?<hour>\d{1,2}):(?<minute>\d{2})(?::(?<second>\d{2})(?:[.,]\d+)?)?\s*(?<half>[AaPp][Mm])?"
_STAMP = (
    r"^(?<a>\d{1,4})(?<mark>[-./])(?<b>\d{1,2})[-./](?<c>\d{1,4})"
    rf"(?:[T,\s]+{_CLOCK})?\s*"
    r"(?<zone>Z|UTC|GMT|(?:UTC|GMT)?(?<sign>[+-])(?<zone_hour>\d{2}):?(?<zone_minute>\d{2})?)?$"
)
_UNIX = r"^[12]\d{9}(\d{3})?(\.0+)?$"


def dated_rows(table: Table, feed: Feed) -> tuple[Table, int]:
    """The table without unit rows and footers, and the position of its time column."""
    position = table.position(feed.time_column) if feed.time_column else _time_position(table, feed)
    stamps = table.column(position)
    clocks = [n for n in range(len(table.header)) if _mostly(table.column(n), f"^{_CLOCK}$")]
    if clocks and not _mostly(stamps, ":") and not _mostly(stamps, _UNIX):
        if len(clocks) > 1 and feed.stamp == "end":
            message = "This column gives each row's start, and another its end. Remove the feed's `stamp`."
            raise InputError(Problem(table.path, f"column '{table.header[clocks[0]]}'", message))
        stamps = (stamps + " " + table.column(clocks[0])).str.strip_chars()
    dated = stamps.str.contains(r"\d" if feed.time_format else r"^\d")
    # A cell that starts like a date is never taken for a footer: if it is broken, that is an error.
    inside = dated.cum_max() & dated.cum_max(reverse=True)
    if not inside.any():
        raise table.refuse(~inside, position, "is not a time. Set the feed's `time_column` or `time_format`.")
    cells = table.cells.with_columns(stamps.alias(table.cells.columns[position])).filter(inside)
    return replace(table, cells=cells), position


def _mostly(cells: pl.Series, pattern: str) -> bool:
    sample = cells.head(500)
    return 2 * sample.str.contains(pattern).sum() >= len(sample)


def _time_position(table: Table, feed: Feed) -> int:
    wanted = {series.column for series in feed.series.values()}
    others = [n for n, name in enumerate(table.header) if name not in wanted]
    if feed.time_format and others:
        return max(others, key=lambda n: _formatted(table, n, feed.time_format or "").head(500).count())
    for pattern in (_STAMP, _UNIX):
        if found := [n for n in others if _mostly(table.column(n), pattern)]:
            # Where a file has both, the stamps with an offset are the unambiguous ones.
            return max(found, key=lambda n: _mostly(table.column(n), r":.*(Z|UTC|[+-]\d\d:?\d\d)$"))
    message = (
        f"No column holds times like 2023-03-20 14:00 (the first cell is '{table.column(0)[0][:40]}'). "
        "Set the feed's `time_column` and `time_format`."
    )
    raise InputError(Problem(table.path, f"line {table.cells['line'][0]}", message))


def _formatted(table: Table, position: int, time_format: str) -> pl.Series:
    try:
        return table.column(position).str.to_datetime(time_format, strict=False, time_unit="us")
    except pl.exceptions.PolarsError:
        message = f"'{time_format}' is not a usable format. Write it like '%d.%m.%Y %H:%M'."
        raise InputError(Problem(table.path, "the feed's `time_format`", message)) from None


def parse_stamps(table: Table, position: int, feed: Feed) -> pl.DataFrame:
    """Each row's `wall_s`, the clock reading as seconds since 1970, and its `offset_s` if it states one."""
    cells = table.column(position)
    if feed.time_format:
        times = _formatted(table, position, feed.time_format)
        offset = 0 if times.dtype == pl.Datetime("us", "UTC") else None
        stamps = pl.select(wall_s=times.dt.epoch("s"), offset_s=pl.lit(offset, pl.Int64))
    elif _mostly(cells, _UNIX):
        seconds = cells.str.head(10).cast(pl.Int64, strict=False).set(~cells.str.contains(_UNIX), None)
        stamps = pl.select(wall_s=seconds, offset_s=pl.lit(0, pl.Int64))
    else:
        parts = cells.str.extract_groups(_STAMP).struct.unnest()
        stamps = _assemble(parts, feed.date_order or _date_order(table, position, parts))
    if stamps["offset_s"].n_unique() > 4:  # no zone has that many
        raise table.refuse(
            stamps["offset_s"].is_not_null(), position, "is a span, not one time. Export the start alone."
        )
    unreadable = ~stamps["wall_s"].is_between(0, 7_258_118_400).fill_null(False)
    if unreadable.any():
        raise table.refuse(
            unreadable, position, "is not a time from 1970 to 2199. Correct it, or set the feed's `time_format`."
        )
    return stamps


def _date_order(table: Table, position: int, parts: pl.DataFrame) -> str:
    if _mostly(parts["a"].fill_null(""), r"^\d{4}$"):
        return "ymd"
    if _mostly(parts["mark"].fill_null(""), r"\."):
        return "dmy"  # no country writes month.day.year with points
    orders = ("dmy", "mdy") if _mostly(parts["c"].fill_null(""), r"^\d{4}$") else ("dmy", "mdy", "ymd")
    readings = {order: _assemble(parts, order)["wall_s"] for order in orders}
    fewest_faults = min(reading.null_count() for reading in readings.values())
    best, *rivals = (order for order in orders if readings[order].null_count() == fewest_faults)
    for rival in rivals:
        if (differs := (readings[best] != readings[rival]).fill_null(False)).any():
            remedy = f"Set the feed's `date_order` to {best} or {rival}."
            raise table.refuse(differs, position, f"does not show which number is the day. {remedy}")
    return best


def _assemble(parts: pl.DataFrame, order: str) -> pl.DataFrame:
    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False).fill_null(0)

    year, month, day = (pl.col("abc"[order.index(letter)]) for letter in "ymd")
    year = pl.when(year.str.len_chars() == 2).then("20" + year).otherwise(year)
    date = pl.concat_str(year, month, day, separator="-").str.to_date("%Y-%m-%d", strict=False)
    half = pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(number("hour") % 12 + 12 * (half == "pm"))
    of_day = hour * 3600 + number("minute") * 60 + number("second")
    valid = (of_day <= 86400) & (number("minute") < 60) & (number("second") < 60)
    offset = (number("zone_hour") * 3600 + number("zone_minute") * 60) * (
        1 - 2 * pl.col("sign").eq_missing("-").cast(pl.Int64)
    )
    return parts.select(
        wall_s=pl.when(valid).then(date.cast(pl.Int64) * 86400 + of_day),
        offset_s=pl.when(pl.col("zone").is_not_null()).then(offset),
    )
