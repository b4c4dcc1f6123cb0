"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from fnmatch import fnmatchcase
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.grid import grid_table
from ies_platform.feeds.files.table import Table, exact_number, folded
from ies_platform.site.file_schema import FileFormat

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Za-z]+)(\d{1,12})["'][^>/]*>""")
_OPEN_PART = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_REPEATS = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")
_FIRST_DAYS = (date(1900, 1, 1), date(1904, 1, 2))  # what the number 1 is in a cell formatted as a time


def read_workbook(path: Path, content: bytes, keys: FileFormat, wanted: Sequence[str]) -> list[Table]:
    """A table for each sheet that has one."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        chosen = [name for name in names if name == keys.sheet] or [
            name for name in names if fnmatchcase(folded(name), folded(keys.sheet or "*"))
        ]
        sheets = [book.get_sheet_by_name(name) for name in chosen]
    except CalamineError as error:
        message = f"This workbook cannot be opened ({error}). Save it again as .xlsx, without a password."
        raise InputError(Problem(path, "", message)) from None
    if keys.sheet and not chosen:
        raise InputError(Problem(path, f"sheet '{keys.sheet}'", f"There is none. {suggest(keys.sheet, names)}"))
    tables = [table for sheet in sheets if (table := _table(path, sheet, keys, wanted))]
    if not tables:
        message = "No sheet has a header with rows below it. Check the file, `sheet` and `header_row`."
        raise InputError(Problem(path, "", message))
    return tables


def check_extent(path: Path, archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one far-off cell in a tiny file could take all memory."""
    cells = 0
    for member in archive.infolist():
        rows, columns, rest = 0, 0, b""
        with archive.open(member) as stream:
            while block := stream.read(8_000_000):
                if b"<!ENTITY" in (block := rest + block):
                    raise InputError(Problem(path, "", "This workbook declares XML entities. Save it again as .xlsx."))
                if found := _FILLED_CELL.findall(block):
                    rows = max(rows, *(int(row) for row in {row for _, row in found}))
                    columns = max(columns, *map(_column_number, {letters for letters, _ in found}))
                rest = block[-200:]
                if cells + rows * columns > limits.MOST_SHEET_CELLS:
                    message = (
                        f"With this sheet's {rows:,} rows and {columns:,} columns the workbook is over the limit of "
                        f"{limits.MOST_SHEET_CELLS:,} cells. Delete stray cells, or save the sheet as CSV."
                    )
                    raise InputError(Problem(path, member.filename, message))
        cells += rows * columns


def check_open_extent(path: Path, archive: zipfile.ZipFile) -> None:
    """The same for OpenDocument, in which a row or a cell says how often it is repeated."""
    content = archive.read("content.xml")
    if b"<!ENTITY" in content:
        raise InputError(Problem(path, "", "This workbook declares XML entities. Save it again as .xlsx."))
    cells = rows = columns = row = column = 0
    for found in _OPEN_PART.finditer(content):
        count = int(repeats[1]) if (repeats := _REPEATS.search(found[2])) else 1
        if found[1] == b"table":
            cells, rows, columns, row = cells + rows * columns, 0, 0, 0
        elif found[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in found[2] or b"formula" in found[2]:
                rows, columns = row, max(columns, column)
        if cells + rows * columns > limits.MOST_SHEET_CELLS:
            message = f"This is over the limit of {limits.MOST_SHEET_CELLS:,} cells. Delete stray cells, or use CSV."
            raise InputError(Problem(path, "", message))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**n for n, letter in enumerate(reversed(letters.upper()[:8])))


def _rows(sheet: CalamineSheet) -> Iterator[Sequence[object]]:
    """From the sheet's first row and column, which the library leaves out where they are empty."""
    left = [""] * sheet.start[1] if sheet.start else []
    return (left + list(row) if left else row for row in sheet.iter_rows()) if sheet.start else iter(())


def _table(path: Path, sheet: CalamineSheet, keys: FileFormat, wanted: Sequence[str]) -> Table | None:
    table = grid_table(path, f"sheet '{sheet.name}'", lambda: _rows(sheet), _text, keys, wanted)
    return table and replace(table, sheet=sheet.name)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return exact_number(cell)
    if cell in _FIRST_DAYS:
        return "24:00"
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    # Times that were filled down by a formula are off by milliseconds.
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")
    if isinstance(cell, datetime) and cell.year < 9999:
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return " ".join(str(cell).split())
