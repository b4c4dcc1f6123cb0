"""Text cells as numbers, whichever decimal and thousands marks the file uses."""

import polars as pl

from ies_platform.feeds.csv_table import Table
from ies_platform.site.feed_schema import Feed

_NO_VALUE = ("", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "n/e", "#n/a", "#nv", "nan", "null", "none")
_INFINITE = r"(?i)^[+-]?inf(inity)?$"


def _pattern(decimal: str) -> str:
    thousands = "[, '\u00a0\u202f\u2019]" if decimal == "." else "[. '\u00a0\u202f\u2019]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({thousands}\d{{3}})+)"
    return rf"^[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?$"


def filled_cells(table: Table, position: int, feed: Feed) -> pl.Series:
    """A column with null wherever it holds a placeholder for no value."""
    cells = table.column(position).str.replace("\u2212", "-", literal=True)
    placeholders = [*_NO_VALUE, *(text.lower() for text in feed.missing_values)]
    return cells.set(cells.str.to_lowercase().is_in(placeholders), None)


def decimal_mark(table: Table, positions: list[int], feed: Feed) -> str:
    """The mark that most telling cells use: those of the wanted columns, else those of the whole file."""
    if feed.decimal:
        return feed.decimal
    for searched in (positions, range(len(table.header))):
        cells = pl.concat([table.column(position) for position in searched])
        point, comma = (cells.str.contains(_pattern(mark)) for mark in ".,")
        points, commas = (point & ~comma).sum(), (comma & ~point).sum()
        if points or commas:
            return "." if points >= commas else ","
        if cells.str.contains(r"^\d{3}$").any():
            break  # 987 beside 1.234 looks like thousands, whatever other columns do
    for position in positions:
        # A file that is split at commas writes its decimals with a point.
        unclear = table.column(position).str.contains(r"\d,\d" if table.separator == "," else r"\d[.,]\d")
        unclear &= table.column(position).str.contains(_pattern("."))
        if unclear.any():
            raise table.refuse(
                unclear, position, "may have decimals or thousands. Set the feed's `decimal` to '.' or ','."
            )
    return "."


def parse_numbers(table: Table, position: int, decimal: str, feed: Feed) -> pl.Series:
    cells = filled_cells(table, position, feed)
    unreadable = ~(cells.str.contains(_pattern(decimal)) | cells.str.contains(_INFINITE)).fill_null(True)
    if unreadable.any():
        remedy = "Correct it, or list it under the feed's `missing_values`."
        raise table.refuse(unreadable, position, f"is not a number with the decimal mark '{decimal}'. {remedy}")
    digits = cells.str.replace_all(rf"[^0-9A-Za-z{decimal}+-]", "").str.replace(",", ".", literal=True)
    numbers = digits.str.to_lowercase().cast(pl.Float64)
    codes = pl.Series(feed.missing_values, dtype=pl.String).cast(pl.Float64, strict=False)  # -999 is also -999.0
    return numbers.set(numbers.is_in(codes.drop_nulls().implode()).fill_null(False), None)
