"""A network's CSV tables, as rows of the text that a site file would hold."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path

from ies_platform.errors import InputError, Problem
from ies_platform.site import units
from ies_platform.site.network_schema import Network
from ies_platform.site.networks.headings import parse_heading

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GAUGE = ("barg", "mbarg", "psig")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Layout:
    """Each column has its other spellings after it."""

    names: str  # columns of text. The first names the row
    numbers: str  # bare
    quantities: str  # with a unit in the heading
    unused: str  # common in such tables, and not part of this model
    required: str

    @property
    def spellings(self) -> dict[str, str]:
        columns = " ".join([self.names, self.numbers, self.quantities, self.unused]).split()
        return {spelling: column.split("|")[0] for column in columns for spelling in column.split("|")}

    def among(self, group: str) -> list[str]:
        return [column.split("|")[0] for column in getattr(self, group).split()]


@dataclass(frozen=True)
class Row:
    file: Path
    line: int
    cells: dict[str, str]  # those that are filled, with their units
    headings: dict[str, str]

    def problem(self, column: str | None, message: str) -> Problem:
        heading = self.headings.get(column or "")
        return Problem(self.file, f"line {self.line}" + (f", column '{heading}'" if heading else ""), message)

    def amount(self, column: str) -> float:
        return float(self.cells.get(column, "0").split()[0])


def decoded(content: bytes) -> str:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def read_rows(file: Path, text: str, layout: Layout, network: Network, currency: str) -> tuple[list[Row], list[str]]:
    """The rows, and the headings as they were written."""
    lines = _lines(file, text)
    if len(lines) < 2:
        raise InputError(Problem(file, "", "This table has no rows. Give a line of headings, and a line for each row."))
    (first, headings), problems = lines[0], []
    columns: dict[str, tuple[int, str]] = {}
    for n, heading in enumerate(headings):
        meant = network.columns.get(heading, heading)
        if meant is None or not (heading or any(n < len(cells) and cells[n] for _, cells in lines)):
            continue
        try:
            name, unit = parse_heading(meant, layout.spellings, currency)
            _check_column(name, unit, columns, layout, network)
            columns[name] = n, unit
        except ValueError as fault:
            remedy = "The network's `columns` key can rename or skip it."
            problems.append(Problem(file, f"line {first}, column '{heading}'", f"{fault} {remedy}"))
    for name in [] if problems else [name for name in layout.among("required") if name not in columns]:
        problems.append(Problem(file, f"line {first}", f"There is no column '{name}'. Add it."))
    if problems:
        raise InputError(*problems)
    numeric = [name for name in columns if name in layout.among("numbers") + layout.among("quantities")]
    rows = [
        Row(
            file,
            line,
            {name: cells[n] for name, (n, _) in columns.items() if n < len(cells) and cells[n]},
            {name: headings[n] for name, (n, _) in columns.items()},
        )
        for line, cells in lines[1:]
    ]
    problems += [
        Problem(file, f"line {line}", "This row has more cells than there are headings. Check its separators.")
        for line, cells in lines
        if any(cells[len(headings) :])
    ]
    decimal = network.decimal or _decimal_mark(rows, numeric, text)
    for row in rows:
        missing = (name for name in layout.among("required") if name not in row.cells)
        problems += [row.problem(name, "This cell is empty. Fill it.") for name in missing]
        problems += _with_units(row, {name: columns[name][1] for name in numeric}, decimal, network)
    if problems:
        raise InputError(*problems)
    return rows, headings


def _lines(file: Path, text: str) -> list[tuple[int, list[str]]]:
    """Those with any content, by their number, from the headings on."""
    lines = re.sub(r"\Asep=.(?=\r|\n)", "", text).splitlines(keepends=True)
    reader = csv.reader(lines, delimiter=_separator(text), skipinitialspace=True)
    try:
        numbered = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        raise InputError(Problem(file, f"line {reader.line_num}", "This is not a CSV table. Save it as one.")) from None
    if "\0" in text:
        raise InputError(Problem(file, "", "This is not a CSV table. Save it as one."))
    filled = ((line, cells) for line, cells in numbered if any(cells))
    return list(dropwhile(lambda numbered: numbered[1][0].startswith("# "), filled))


def _separator(text: str) -> str:
    headings = next((line for line in text.splitlines() if line.strip() and not line.startswith("# ")), "")
    return max(",;\t|", key=headings.count)


def _check_column(name: str, unit: str, seen: dict[str, tuple[int, str]], layout: Layout, network: Network) -> None:
    if name in seen:
        raise ValueError(f"An earlier column is '{name}' too.")
    if name in layout.among("quantities") and not unit:
        raise ValueError("This heading has no unit. Add it, as in `length_m` or `length [m]`.")
    if unit and name in layout.among("names") + layout.among("numbers"):
        raise ValueError(f"'{name}' has no unit. Remove '{unit}'.")
    if unit in _GAUGE and network.atmosphere is None:
        raise ValueError("These are gauge pressures. Give the network's `atmosphere`, such as 1.013 bar.")


def _decimal_mark(rows: list[Row], columns: list[str], text: str) -> str:
    cells = [(row, name, row.cells[name]) for row in rows for name in columns if name in row.cells]
    telling = (cell for _, _, cell in cells if not _EITHER.fullmatch(cell))
    if mark := next((mark for cell in telling for mark in ".," if mark in cell), None):
        return mark
    for row, name, cell in cells:
        if "," in cell or ("." in cell and _separator(text) != ","):
            raise InputError(row.problem(name, f"'{cell}' may be in thousands or not. Set the network's `decimal`."))
    return "."


def _with_units(row: Row, column_units: dict[str, str], decimal: str, network: Network) -> Iterator[Problem]:
    """Rewrites the row's numbers in place."""
    for name, unit in column_units.items():
        if (cell := row.cells.get(name)) is None:
            continue
        number = cell.replace(".", "?").replace(",", ".") if decimal == "," else cell
        if not _NUMBER.fullmatch(number):
            yield row.problem(name, f"'{cell}' is not a number with '{decimal}' as its only mark. Correct it.")
        elif unit in _GAUGE:
            gauge_bar = units.convert(f"1 {unit[:-1]}", units.PRESSURE, "EUR") * float(number)
            row.cells[name] = f"{gauge_bar + (network.atmosphere or 0)!r} bar"
        else:
            row.cells[name] = f"{number} {re.sub('(bar|psi)g', lambda found: found[1], unit)}".strip()
