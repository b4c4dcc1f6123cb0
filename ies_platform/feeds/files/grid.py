"""A table from rows of cells, as a sheet or a web page holds them."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

import polars as pl

from ies_platform.feeds.files import limits
from ies_platform.feeds.files.header import ROWS_SEARCHED, find_header
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, text_frame
from ies_platform.site.file_schema import FileFormat

Cell = TypeVar("Cell")


def grid_table(
    path: Path,
    name: str,
    rows: Callable[[], Iterable[Sequence[Cell]]],
    text: Callable[[Cell], str],
    keys: FileFormat,
    wanted: Sequence[str],
) -> Table | None:
    """None if no header has rows below it. Only the cells of wanted columns are turned into `text`."""
    top = [list(map(text, row)) for row in islice(rows(), ROWS_SEARCHED + (keys.header_row or 0))]
    if not (header := find_header(top, wanted, keys.header_row)):
        return None
    limits.check_columns(path, name, len(header.names))

    def load(names: list[str], count: int | None = None) -> pl.DataFrame:
        positions = list(map(int, names))
        named = [header.names[n] for n in positions]
        kept, lines = [], []
        for line, row in islice(islice(enumerate(rows(), 1), header.index + 1, None), count):
            if any(cells := [text(row[n]) if n < len(row) else "" for n in positions]) and cells != named:
                kept.append(cells)
                lines.append(line)
        frame = text_frame([[row[n] for row in kept] for n in range(len(names))], lines)
        return frame.rename(dict(zip(frame.columns, [*names, "line"], strict=True)))

    sample = load([str(n) for n in range(len(header.names))], SAMPLE_ROWS)
    if sample.is_empty():
        return None
    return Table(path, name, header.names, sample, load, f"{name}, row", top[: max(header.index, 0)], header.captions)
