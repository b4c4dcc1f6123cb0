"""The series that a file offers, for one that no site file describes yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import entsoe, numbers, words
from ies_platform.feeds.files.formats import open_file
from ies_platform.feeds.files.stated_units import stated_unit
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, has_word
from ies_platform.feeds.files.time_columns import find_time_columns
from ies_platform.feeds.files.wide import day_columns, one_row_a_time
from ies_platform.site.file_schema import FileFormat

_NUMBER = r"^[+-]?[\d.,' ]*\d(e[+-]?\d+)?$"
_NO_SERIES = "id|nr|no|number|index|mpan|mprn|ean|serial|status|flag|quality"


@dataclass(frozen=True)
class Offer:
    column: str
    unit: str | None  # if the file states it
    only_rises: bool = False
    sheet: str | None = None  # if there are several


def survey(path: Path, content: bytes, timezone: str) -> list[Offer]:
    """Of a workbook, those of the first sheet with times and numbers."""
    keys = FileFormat()
    opened = open_file(path, content, keys, ())
    if document := opened.market_document:
        names = entsoe.value_names(document) or ["price.amount"]
        return [
            Offer(name, entsoe.points(path, document, name, {})["unit"].head(1).str.join().item()) for name in names
        ]
    offers: list[Offer] = []
    problems: list[Problem] = []
    for table in opened.tables:
        try:
            offers += _offers(table, keys, timezone, table.sheet if len(opened.tables) > 1 else None)
        except InputError as error:
            problems += error.problems
        if offers and table.sheet:
            break
    if not offers:
        raise InputError(*problems[:1] or [Problem(path, "", "No column holds numbers. Export it again.")])
    return offers


def _offers(table: Table, keys: FileFormat, timezone: str, sheet: str | None) -> Iterator[Offer]:
    if days := day_columns(table):
        for columns in days:
            long = one_row_a_time(table, columns, "")
            yield Offer(columns.span(table), stated_unit(long, len(long.header) - 1, len(days) == 1), sheet=sheet)
        return
    times = find_time_columns(table, (), keys, timezone).positions
    if table.own_columns and table.cells.height == 1:
        return
    filled = {
        n: cells
        for n in range(table.own_columns or len(table.header))
        if n not in times and not words.is_only(table.header[n], f"{words.TIME}|{_NO_SERIES}")
        if len(cells := numbers.tidied(table.column(n).head(SAMPLE_ROWS), keys).drop_nulls())
        and 2 * cells.str.contains(_NUMBER).sum() > len(cells)
    }
    for n, cells in filled.items():
        unit = stated_unit(table, n, len(filled) == 1)
        if unit or not has_word(table.header[n], _NO_SERIES):
            is_unique = table.header[n] and table.find(table.header[n]) == [n]
            yield Offer(table.header[n] if is_unique else f"field {n + 1}", unit, _only_rises(cells), sheet)


def _only_rises(cells: pl.Series) -> bool:
    mark = "," if cells.str.contains(r",(\d\d?|\d{4,})$|\.\d{3},").any() or not cells.str.contains(r"\.").any() else "."
    digits = cells.str.replace_all(rf"[^\de{mark}-]", "").str.replace(",", ".").cast(pl.Float64, strict=False)
    moves = np.diff(digits.drop_nulls().to_numpy())
    return len(moves) >= 20 and bool(np.sum(moves > 0) >= 5 and np.sum(moves < 0) <= np.sum(moves > 0) / 100)
