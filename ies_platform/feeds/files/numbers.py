"""Text cells as numbers, whichever decimal and thousands marks the file uses."""

import re
from collections.abc import Callable, Iterable, Sequence

import polars as pl

from ies_platform.feeds.files.table import Table
from ies_platform.site.file_schema import FileFormat

_NO_VALUE = (
    r"(?i)^(-*|\.|[?*]+|n[./]?[ave]\.?|k\.? ?a\.?|n/d|-?nan|nat|null|nil|none|<na>|\\n|missing|no data|unknown|"
    r"unavailable|#+|#[\p{L}/0]+[!?]?)$"  # the last are spreadsheets' errors
)
_EXACT = r"^-?\d+\.\d+[eE][+-]?\d+$"
_INFINITE = r"(?i)^[+-]?inf(inity)?$"
_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_WITH_UNIT = r"^(?<before>[€$£¥]?) ?(?<number>[+-]?[\d.,' ]*\d) ?(?<after>[^\d\s.,].*)?$"


def _pattern(decimal: str) -> str:
    thousands = "[, ']" if decimal == "." else "[. ']"
    whole = (
        rf"([0-9]+|[1-9][0-9]{{0,2}}({thousands}[0-9]{{3}})+|[1-9][0-9]?({thousands}[0-9]{{2}})+{thousands}[0-9]{{3}})"
    )
    return rf"^[+-]?({whole}([{decimal}][0-9]*)?|[{decimal}][0-9]+|[0-9]+([{decimal}][0-9]*)?[eE][+-]?[0-9]+)$"


def tidied(cells: pl.Series, keys: FileFormat, is_its_unit: Callable[[str], bool] = lambda _: False) -> pl.Series:
    """With null for no value, the sign in front, and without the series' own unit."""
    listed = [text.lower() for text in keys.missing_values]
    odd = ~cells.str.contains(r"^-?[0-9][0-9.,]*(e0)?$") | (cells.is_in(listed) if listed else False)
    if not odd.any():
        return cells
    given = cells.filter(odd)
    texts = given.str.normalize("NFKC").str.replace_all("[\u2212\u2010-\u2014]", "-").str.replace_all("\u2019", "'")
    texts = texts.set(texts.str.contains(_NO_VALUE) | given.str.to_lowercase().is_in(listed), None)
    texts = texts.str.replace(r"^(?:\((\d.*)\)|([\d.,][\d.,' ]*?) ?-|- (\d.*))$", "-$1$2$3").str.strip_prefix("'")
    parts = texts.str.extract_groups(_WITH_UNIT).struct.unnest()
    units = parts["before"] + parts["after"].fill_null("")
    if fitting := [unit for unit in units.drop_nulls().unique().head(20) if unit and is_its_unit(unit)]:
        texts = parts["number"].zip_with(units.is_in(fitting).fill_null(False), texts)
    return cells.clone().scatter(odd.arg_true(), texts)


def decimal_mark(table: Table, wanted: dict[int, pl.Series], others: Iterable[pl.Series], keys: FileFormat) -> str:
    """The mark that most telling cells use: those of the wanted columns, else those of the other columns."""
    if keys.decimal:
        return keys.decimal
    # The first rows mostly tell. A later cell with the other mark is then refused as no number.
    if mark := _shown_mark(cells.head(100_000) for cells in wanted.values()) or _shown_mark(wanted.values()):
        return mark
    # 987 beside 1.234 looks like thousands, whatever other columns do.
    has_hundreds = any(cells.str.contains(r"^\d{3}$").any() for cells in wanted.values())
    if not has_hundreds and (mark := _shown_mark(others)):
        return mark
    has_both = has_hundreds and not any(cells.str.contains(r"^\d{3}\.").any() for cells in wanted.values())
    marks = "," if table.decimal_point and not has_both else ".,"
    for position, cells in wanted.items():
        unclear = cells.str.contains(rf"^[+-]?\d+[{marks}]\d{{3}}$")
        if unclear.any():
            message = "may have decimals or thousands. Set the feed's `decimal` to '.' or ','."
            raise table.refuse(unclear.fill_null(False), position, message)
    return "."


def _shown_mark(columns: Iterable[pl.Series]) -> str | None:
    points = commas = 0
    for cells in columns:
        point, comma = (cells.str.contains(_pattern(mark)) for mark in ".,")
        points += int((point & ~comma & ~cells.str.contains(_EXACT)).sum())
        commas += int((comma & ~point).sum())
    return None if not points and not commas else "." if points >= commas else ","


def parse_numbers(table: Table, position: int, cells: pl.Series, decimal: str, keys: FileFormat) -> pl.Series:
    """The numbers of `tidied` cells."""
    exact = cells.str.contains(f"{_EXACT}|{_INFINITE}").fill_null(True)
    if (unreadable := ~exact & ~cells.str.contains(_pattern(decimal)).fill_null(True)).any():
        remedy = "Correct it, or list it under the feed's `missing_values`."
        raise table.refuse(unreadable, position, f"is not a number with the decimal mark '{decimal}'. {remedy}")
    numbers = cells.cast(pl.Float64, strict=False)
    if decimal == "," or numbers.null_count() > cells.null_count():
        marks = [" ", "'", ",", "."]
        digits = cells.str.replace_many(marks, ["." if mark == decimal else "" for mark in marks])
        numbers = numbers.zip_with(exact, digits.cast(pl.Float64, strict=False))
    codes = [float(text.replace(",", ".")) for text in keys.missing_values if re.fullmatch(r"-?\d+([.,]\d+)?", text)]
    return without(numbers, codes)  # -999 is also -999.0


def codes_for_no_value(numbers: pl.Series) -> list[float]:
    """Such as -9999, if it lies far below every other value, and the largest number that a controller can hold."""
    largest = numbers.filter(numbers.abs().is_between(3.4e38, 3.41e38)).unique().sort().to_list()
    numbers = without(numbers, largest)
    coded = numbers.is_in(list(map(float, _CODES))).fill_null(False)
    lowest = numbers.filter(~coded).drop_nulls().to_numpy().min(initial=0) if coded.any() else 0
    return [code for code in numbers.filter(coded).unique().sort() if lowest > code / 10] + largest


def without(numbers: pl.Series, codes: Sequence[float]) -> pl.Series:
    return numbers.set(numbers.is_in(codes).fill_null(False), None) if codes else numbers
