"""Text whose columns are set apart by spaces."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files.grid import grid_table
from ies_platform.feeds.files.table import Table, folded
from ies_platform.feeds.files.text import Text
from ies_platform.site.file_schema import FileFormat

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_CLOCK = re.compile(r"\d\d?:\d\d\S*|[AP]M")


def read_spaced(text: Text, top: Sequence[str], keys: FileFormat, wanted: Sequence[str]) -> Table | None:
    """None unless a line names a wanted column. A blank cell would shift its row, so each must be as long as that."""
    names = set(map(folded, wanted))
    found = ((n, cells) for n, line in enumerate(top, 1) if names & set(map(folded, cells := _cells(line))))
    if not (header := next((each for each in found if len(each[1]) > 1), None)):
        return None
    header_line, width = header[0], len(header[1])

    def rows() -> Iterator[list[str]]:
        for line, row in (each for block in text.blocks() for each in block.iter_rows()):
            cells = _cells(row)
            if line > header_line and row.lstrip(' "')[:1].isdigit():
                while len(cells) > width and _CLOCK.fullmatch(cells[1]):  # one name stands for a date and its clock
                    cells[:2] = [f"{cells[0]} {cells[1]}"]
                if len(cells) != width:
                    message = f"Between spaces this row has {len(cells)} cells, and the header {width}. Export as CSV."
                    raise InputError(Problem(text.path, f"line {line}", message))
            yield cells

    table = grid_table(text.path, f"text in {text.encoding}, separated by spaces", rows, str, keys, wanted)
    return table and replace(table, row_word="line")


def _cells(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _CELL.findall(line.lstrip("# "))]
