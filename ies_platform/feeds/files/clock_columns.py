"""The columns that go with a date: a time of day, the number of an hour or a period, or a zone."""

from collections.abc import Sequence

import polars as pl

from ies_platform.feeds.files import words
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, has_word, mostly
from ies_platform.feeds.files.zones import ZONE_WORDS, offset_of

SLOT = r"(?i)^[a-z ]{0,8}(\d{1,3}) ?[abh*]?$"  # 3A and 3B are the hour that comes twice
_CLOCK = r"(?i)^\d\d?(:\d\d([^./]|[.,]\d+)*|h\d\d| ?[ap]m)$"
_DAY_ZERO = r"^(1899-12-3[01]|1900-01-01|1970-01-01|3[01][./]12[./]1899|12/3[01]/1899)[ T]"  # before a bare clock
_HOUR_RANGE = r"^(\d\d?)\s*[-\u2013]\s*(\d\d?)h?$"


def clock_text(table: Table, position: int, is_given: bool) -> pl.Expr | None:
    """The column as times of day, if it holds any."""
    name, cells, text = table.header[position], table.column(position).head(SAMPLE_ROWS), pl.col(str(position))
    if has_word(name, words.NOT_THE_TIME) and not is_given:
        return None
    if mostly(cells, _CLOCK):
        halves = [n for n in (position + 1,) if n < len(table.header) and mostly(table.column(n), r"^[AaPp][Mm]$")]
        return pl.concat_str(text, *map(str, halves), separator=" ")
    if mostly(cells, rf"{_DAY_ZERO}\d\d:"):
        # A workbook shows that day's midnight as a bare date, or as the number 1.
        return text.str.replace(r"^(1970-01-01|24:00)$", "00:00").str.replace(_DAY_ZERO, "")
    if mostly(cells, _HOUR_RANGE):
        return text.str.replace(_HOUR_RANGE, "$1:00 - $2:00")
    if not (is_given or has_word(name, words.CLOCK)) or not mostly(cells, r"^\d[\d.,e-]*$"):
        return None
    if mostly(cells, r"^\d\d?\.\d\d\.00$"):
        return text.str.replace_all(r"\.", ":")
    number = text.str.replace(",", ".").cast(pl.Float64, strict=False)
    numbers = cells.to_frame().select(number).to_series().drop_nulls()
    if numbers.is_empty():
        return None
    if numbers.is_between(0, 1).all() and (numbers % 1 != 0).any():  # a spreadsheet's fraction of a day
        return _from_minutes(number * 1440, text)
    if mostly(cells, r"^\d\d?[.,]\d\d?(e0)?$"):
        fractions = (numbers % 1).round(2)
        if (fractions < 0.6).all() and not fractions.is_in([0.0, 0.5]).all():  # 0.15, 0.30, 0.45
            return _from_minutes(number.floor() * 60 + number % 1 * 100, text)
        return _from_minutes(number * 60, text) if fractions.is_in([0.0, 0.25, 0.5, 0.75]).all() else None
    if mostly(cells, r"^([01]\d|2[0-4])[0-5]\d00$") and mostly(cells, r"^\d{6}$") and numbers.n_unique() > 1:
        return text.str.replace(r"^(\d\d)(\d\d)(\d\d)$", "$1:$2:$3")
    if (within := _within_the_hour(table, position, numbers)) is not None:
        return within
    is_hhmm = (numbers % 100 < 60).all() and numbers.is_between(0, 2400).all() and mostly(cells, r"^\d{1,4}$")
    if is_hhmm and ((numbers > 300).any() or mostly(cells, r"^0\d{3}$")):
        return _from_minutes(number // 100 * 60 + number % 100, text)
    return None


def _within_the_hour(table: Table, position: int, hours: pl.Series) -> pl.Expr | None:
    """An hour's number, with the minute or the number of the quarter in the next column."""
    if position + 1 == len(table.header) or not has_word(table.header[position], words.HOUR):
        return None
    name, cells = table.header[position + 1], table.column(position + 1).head(SAMPLE_ROWS)
    hour, part = (pl.col(str(n)).cast(pl.Int64, strict=False) for n in (position, position + 1))
    seen, parts = set(hours), set(cells.cast(pl.Int64, strict=False).drop_nulls())
    if words.is_only(name, words.DATE_PARTS["minute"]) and 0 in seen and parts <= set(range(60)):
        return _from_minutes(hour * 60 + part, pl.col(str(position)))
    # Only a whole day shows whether its hours count from 0 or from 1.
    if has_word(name, words.PERIOD) and parts == {1, 2, 3, 4} and seen in (set(range(24)), set(range(1, 25))):
        start = (hour - min(seen)) * 60 + (part - 1) * 15
        return pl.concat_str([_from_minutes(start + later, pl.lit("")) for later in (0, 15)], separator=" - ")
    return None


def _from_minutes(minutes: pl.Expr, otherwise: pl.Expr) -> pl.Expr:
    whole = minutes.round().cast(pl.Int64, strict=False)
    return pl.format("{}:{}", whole // 60, (whole % 60).cast(pl.String).str.zfill(2)).fill_null(otherwise)


def slot_column(table: Table, free: Sequence[int]) -> int | None:
    """The column that numbers the rows of each day most finely."""
    named = [n for n in free if has_word(table.header[n], f"{words.PERIOD}|{words.CLOCK}")]
    numbered = [n for n in named if mostly(table.column(n), SLOT) and table.column(n).n_unique() > 1]
    return max(numbered, key=lambda n: table.column(n).head(SAMPLE_ROWS).n_unique(), default=None)


def zone_column(table: Table, free: Sequence[int], timezone: str) -> int | None:
    """The column that gives each row's offset, as `+01:00` or `CEST`."""
    for n in (n for n in free if has_word(table.header[n], f"{ZONE_WORDS}|offset|zone")):
        texts = table.column(n).head(SAMPLE_ROWS).unique().to_list()
        if any(texts) and all(offset_of(text, timezone) is not None for text in texts if text):
            return n
    return None
