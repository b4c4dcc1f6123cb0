"""A text file's lines, a block at a time, so that memory holds only the wanted columns."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.header import ROWS_SEARCHED

LONGEST_LINE = 100_000
_BLOCK_CHARACTERS = 2_000_000


@dataclass(frozen=True)
class Text:
    path: Path
    content: bytes
    encoding: str

    def blocks(self) -> Iterator[pl.DataFrame]:
        """Frames of `line` and `text`."""
        stream = io.TextIOWrapper(io.BytesIO(self.content), self.encoding, errors="replace")
        line = 1
        while block := stream.read(_BLOCK_CHARACTERS) + stream.readline(LONGEST_LINE + 1):
            quotes = block.count('"') if '"' in block else 0
            for _ in range(100):  # a quoted cell may go on in the next lines
                if quotes % 2:
                    block += (more := stream.readline(LONGEST_LINE + 1))
                    quotes += more.count('"')
            texts = pl.read_lines(b"\n" + block.removeprefix("\ufeff").encode(), name="text").to_series()[1:]
            limits.check_rows(self.path, line + len(texts) - ROWS_SEARCHED)
            lines = texts.to_frame().with_row_index("line", offset=line)
            if (long := lines.filter(texts.str.len_bytes() > LONGEST_LINE)).height:
                message = f"This is longer than the limit of {LONGEST_LINE:,} characters. Export a row for each time."
                raise InputError(Problem(self.path, f"line {long['line'][0]}", message))
            yield lines
            line += lines.height
