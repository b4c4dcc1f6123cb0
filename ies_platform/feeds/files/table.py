"""What every format is brought to: columns of text under a header, each row with its place in the file."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError, Problem, suggest

SAMPLE_ROWS = 2_000


@dataclass(frozen=True)
class Table:
    """The layout is worked out on the first rows, so that of a large file only the wanted columns are ever held."""

    path: Path
    format: str
    header: list[str]
    cells: pl.DataFrame  # a column named by each position in the header, and `line`
    load: Callable[[list[str]], pl.DataFrame] | None = None  # all rows of these columns, if `cells` has only the first
    row_word: str = "line"
    above: Sequence[Sequence[str]] = ()  # the rows above the header
    captions: dict[int, str] = field(default_factory=dict)  # what stands between the header and the data
    aliases: Sequence[tuple[str, int]] = ()  # other names, with their positions
    timezone: str | None = None  # if the format fixes it
    decimal_point: bool = False  # whether 1.234 has decimals unless the file shows otherwise
    sheet: str | None = None
    own_columns: int | None = None  # how many can be series, if the others only describe the rows

    def column(self, position: int) -> pl.Series:
        return self.cells[str(position)]

    def whole(self, positions: Iterable[int]) -> "Table":
        names = [str(position) for position in sorted(set(positions))]
        return replace(self, cells=self.load(names) if self.load else self.cells.select(*names, "line"), load=None)

    def filter(self, kept: pl.Series) -> "Table":
        return self if kept.all() else replace(self, cells=self.cells.filter(kept))

    def find(self, name: str) -> list[int]:
        found = matches(name, self.header)
        if found and found[0] < (self.own_columns or len(self.header)):
            return found
        found += [self.aliases[n][1] for n in matches(name, [alias for alias, _ in self.aliases])]
        if found:
            return list(dict.fromkeys(found))
        by_place = re.fullmatch(r"field (\d{1,4})", folded(name))
        return [int(by_place[1]) - 1] if by_place and 0 < int(by_place[1]) <= len(self.header) else []

    def position(self, name: str) -> int:
        found = self.find(name)
        found = [n for n in found if n < (self.own_columns or 0)] or found
        if len(found) == 1:
            return found[0]
        if found:
            names = {self.header[n] for n in found}
            choices = [self.header[n] if len(names) == len(found) else f"field {n + 1}" for n in found]
            message = f"The header has this column twice. Name one as '{choices[0]}' or '{choices[1]}'."
        else:
            message = f"The header has no such column. {suggest(name, filter(None, self.header))}"
        raise InputError(Problem(self.path, f"column '{name}'", message))

    def name(self, position: int) -> str:
        return self.header[position] or f"field {position + 1}"

    def refuse(self, faulty: pl.Series, position: int, message: str) -> InputError:
        """An error at the first of the faulty rows, quoting its cell and listing the next few."""
        rows = self.cells.select("line", str(position)).filter(faulty).sort("line", maintain_order=True)
        lines = rows["line"].unique(maintain_order=True)
        others = ", ".join(map(str, lines[1:6])) + (f" and {len(lines) - 6:,} more" if len(lines) > 6 else "")
        place = f"{self.row_word} {lines[0]}{f' (also {others})' if others else ''}, column '{self.name(position)}'"
        return InputError(Problem(self.path, place, f"'{str(rows.item(0, 1))[:60]}' {message}"))


def folded(name: str) -> str:
    """A name without what people and spreadsheets change unawares: letter case, padding, underscores, width."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def matches(name: str, header: Sequence[str]) -> list[int]:
    wanted = folded(name)
    exact = [n for n, cell in enumerate(header) if cell == name]
    return exact or [n for n, cell in enumerate(header) if folded(cell) == wanted]


def has_word(name: str, words: str) -> bool:
    """Whether a column's name has one of the `|`-separated words, also as in `StartTime` or `start_time`."""
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return bool(re.search(rf"(?<![a-zà-ÿ])({words})(?![a-zà-ÿ])", spaced))


def mostly(cells: pl.Series, pattern: str) -> bool:
    """Whether at least half of the first filled cells match."""
    sample = cells.head(SAMPLE_ROWS)
    sample = sample.filter(sample != "")
    return 0 < len(sample) <= 2 * sample.str.contains(pattern).sum()


def exact_number(value: float) -> str:
    """A stored number as text. With an exponent, its point cannot be taken for a thousands mark."""
    text = repr(value).removesuffix(".0")
    return f"{text}e0" if "." in text and "e" not in text else text


def text_frame(columns: Sequence[Sequence[str]], lines: Sequence[int]) -> pl.DataFrame:
    cells = {str(n): pl.Series(column, dtype=pl.String) for n, column in enumerate(columns)}
    return pl.DataFrame({**cells, "line": pl.Series(lines, dtype=pl.UInt32)})
