"""The largest input that is read. Ten years of one-minute rows are 5.3 million rows and some 300 MB."""

from pathlib import Path

from ies_platform.errors import InputError, Problem

LARGEST_FILE_BYTES = 1_000_000_000  # also of a workbook or an archive once it is unpacked
LARGEST_DOCUMENT_BYTES = 500_000_000  # JSON and XML, which are held in memory as a whole
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_SHEET_CELLS = 30_000_000
MOST_DOCUMENT_CELLS = 60_000_000
DEEPEST_NESTING = 30


def check_size(path: Path, size_bytes: int, limit_bytes: int | None = None) -> None:
    limit_bytes = limit_bytes or LARGEST_FILE_BYTES
    if size_bytes > limit_bytes:
        message = f"This holds more than the limit of {limit_bytes / 1e6:,.0f} MB. Split it into several files."
        raise InputError(Problem(path, "", message))


def check_rows(path: Path, rows: int) -> None:
    if rows > MOST_ROWS:
        message = f"This has more than the limit of {MOST_ROWS:,} rows. Split it into several files."
        raise InputError(Problem(path, "", message))


def check_columns(path: Path, place: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        message = f"This has more than the limit of {MOST_COLUMNS:,} columns. Export only those that you need."
        raise InputError(Problem(path, place, message))


def check_cells(path: Path, rows: int, columns: int) -> None:
    if rows * columns > MOST_DOCUMENT_CELLS:
        message = f"As a table this has more than the limit of {MOST_DOCUMENT_CELLS:,} cells. Export it as CSV."
        raise InputError(Problem(path, "", message))


def too_deep(path: Path) -> InputError:
    message = f"This is nested deeper than the limit of {DEEPEST_NESTING} levels. Export it as a table."
    return InputError(Problem(path, "", message))
