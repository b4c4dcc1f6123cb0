"""What a section of the report is made of. `page.html` draws each kind."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ies_platform.report.charts.svg import Chart, Key
from ies_platform.report.numbers import decimals_for, number

Cell = str | Key | int | float | None  # a key is a name with its colour


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    """What stands between backticks is shown as code."""

    text: str
    caution: bool = False


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    remark: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Charts:
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Folded:
    """Closed on screen, and open in print."""

    summary: str
    blocks: Sequence["Block"]


class Table:
    """Columns with nothing in them are left out, and a column's numbers share their decimals."""

    def __init__(
        self, caption: str, heads: Sequence[str], rows: Iterable[Sequence[Cell]], bold: Sequence[int] = ()
    ) -> None:
        columns = zip(heads, zip(*rows, strict=True), strict=False)
        kept = [(head, cells) for head, cells in columns if any(cell not in (None, "") for cell in cells)]
        self.caption, self.bold, self.heads = caption, bold, [head for head, _ in kept]
        self.numeric = [any(isinstance(cell, int | float) for cell in cells) for _, cells in kept]
        self.rows = list(zip(*(_spelt(cells) for _, cells in kept), strict=True))


def _spelt(cells: Sequence[Cell]) -> list[str | Key]:
    sizes = [abs(cell) for cell in cells if isinstance(cell, float) and abs(cell) > 1e-6]
    decimals = min(decimals_for(min(sizes), 2), decimals_for(max(sizes), 4)) if sizes else 0
    whole = all(abs(size - round(size)) < 1e-6 for size in sizes)
    decimals = 0 if whole else max(decimals, decimals_for(max(sizes)))
    return [number(c, decimals * isinstance(c, float)) if isinstance(c, int | float) else c or "" for c in cells]


Block = Heading | Text | Tiles | Charts | Table | Folded
