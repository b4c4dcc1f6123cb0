"""The web pages and XML spreadsheets that portals save as .xls."""

from collections.abc import Sequence
from html.parser import HTMLParser
from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.encodings import encoding_of
from ies_platform.feeds.files.grid import grid_table
from ies_platform.feeds.files.table import Table, exact_number
from ies_platform.site.file_schema import FileFormat

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")


def read_markup(path: Path, content: bytes, keys: FileFormat, wanted: Sequence[str]) -> Table:
    """All of its tables are read as one sheet, as a spreadsheet program shows them."""
    limits.check_size(path, len(content), limits.LARGEST_DOCUMENT_BYTES)
    page = _Page(path)
    try:
        page.feed(content.decode(encoding_of(path, content, keys.encoding, wanted), errors="replace"))
    except (AssertionError, ValueError):  # how the parser refuses a declaration or a character's number
        page.rows.clear()
    if table := grid_table(path, "table", lambda: page.rows, lambda cell: " ".join(cell.split()), keys, wanted):
        return table
    raise InputError(Problem(path, "", "This is a web page without a table of values. Download the data again."))


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.cells = path, 0
        self.rows: list[list[str]] = []
        self._open: int | None = None  # the position of the cell that text belongs to
        self._is_number = False
        self._covered: dict[int, int] = {}  # by position, the last row that a cell from above reaches

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in _ROWS:
            self.rows.append([])
            self._open = None
        elif tag in _CELLS and self.rows:
            counts = {name: int(text) for name, text in given.items() if text.isdecimal() and len(text) < 7}
            across = counts.get("colspan") or counts.get("mergeacross", 0) + 1
            self._add_cell(counts.get("index", 1) - 1, across, counts.get("rowspan") or counts.get("mergedown", 0) + 1)
        elif tag == "data":
            self._is_number = given.get("type") == "Number"
        elif tag == "br":
            self.handle_data(" ")
        elif tag in ("comment", "script", "style", "table"):
            self._open = None

    def _add_cell(self, position: int, across: int, down: int) -> None:
        row, line = self.rows[-1], len(self.rows)
        position = max(position, len(row))
        while self._covered.get(position, 0) >= line:
            position += 1
        limits.check_columns(self.path, f"table, row {line}", position + across)
        self.cells += position + across - len(row)
        limits.check_cells(self.path, self.cells, 1)
        row += [""] * (position + across - len(row))
        self._covered |= dict.fromkeys(range(position, position + across), line + down - 1)
        self._open, self._is_number = position, False

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in (*_CELLS, *_ROWS, "data", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += exact_number(float(data)) if self._is_number and data.strip() else data
