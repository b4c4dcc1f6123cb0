"""Finding the header among the titles, details and unit rows at the top of a sheet or a text file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from ies_platform.feeds.files.table import folded

ROWS_SEARCHED = 300
_DATE = re.compile(r"\d{1,4}[-./年]\d{1,2}[-./月]\d|^(19|20)\d\d[-/]?[01]\d|^1\d{9}|[^\W\d]{3}[-., ]+\d.*\d\d")
_CLOCK = re.compile(r"\d:\d\d")
_BARE_CLOCK = re.compile(r"([01]\d|2[0-4])(00|15|30|45)")
_NUMBER = re.compile(r"[-+(]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?")
_UNIT = re.compile(r"(?i)[\[(].*[\])]|[kmg]?(w|wh|va|var|varh|j)|m[3³]|°?c|%|-|.{1,4}/.{1,4}")
_MOST_HEADER_ROWS = 4


@dataclass(frozen=True)
class Header:
    names: list[str]
    index: int  # of its row, or of the row above the data if the columns have no names
    captions: dict[int, str]
    fit: tuple[int, int]  # how many of the wanted columns it has, and how many of the data's columns it names


def find_header(rows: Sequence[Sequence[str]], wanted: Sequence[str], given_row: int | None) -> Header | None:
    """The row that has most of the wanted columns, then lies just above the data, then names most of its columns."""
    filled = [n for n, row in enumerate(rows) if any(row)]
    data = _data_rows(rows, [n for n in filled if n >= (given_row or 0)])
    first = data[0] if data else len(rows)
    used = {position for n in data[:20] for position, cell in enumerate(rows[n]) if cell}
    above = [n for n in filled if n < first]
    names = {folded(name) for name in wanted}

    def rank(n: int) -> tuple[int, bool, int, int, int]:
        cells = [cell for position, cell in enumerate(rows[n]) if cell and (position in used or not data)]
        words = {cell for cell in cells if not (_UNIT.fullmatch(cell) or _NUMBER.fullmatch(cell))}
        named = len(names & set(map(folded, rows[n])))
        return named, n in above[-_MOST_HEADER_ROWS:], len(cells), len(words), n if n < first else -n

    if given_row:
        options = [given_row - 1] if given_row <= len(rows) else []
    else:
        options = [n for n in filled if n < first or names & set(map(folded, rows[n]))]
    options = [n for n in options if len(rows[n]) > 1]
    if options:
        index = max(options, key=rank)
        named, _, covered, *_ = rank(index)
        captions: dict[int, str] = {}
        for n in (n for n in above[-_MOST_HEADER_ROWS:] if n > index):
            captions |= {position: cell for position, cell in enumerate(rows[n]) if cell}
        return Header(list(rows[index]), index, captions, (named, covered))
    if data and not given_row:
        return Header([f"field {n + 1}" for n in range(max(len(rows[n]) for n in data))], first - 1, {}, (0, 0))
    return None


def _data_rows(rows: Sequence[Sequence[str]], filled: list[int]) -> list[int]:
    """The longest run of rows of digits. Details above the header make only short ones, or have no numbers."""
    for is_data in (_has_numbers, _has_time):
        marked = {n: is_data(rows[n]) for n in filled}
        runs = [list(run) for is_run, run in groupby(filled, marked.get) if is_run]
        if runs:
            longest = max(reversed(runs), key=len)
            run = next((run for run in runs if len(run) >= 20), longest)
            # It may begin with rows that have no values yet, or be broken by totals.
            shape = _time_shape(rows[run[0]])
            alike = (n for n in filled if shape and _time_shape(rows[n]) == shape)
            first = next(alike, run[0])
            return [n for n in filled if first <= n <= run[-1]]
    return []


def _has_time(row: Sequence[str]) -> bool:
    return len(row) > 1 and any(len(cell) < 80 and _DATE.search(cell) for cell in row)


def _time_shape(row: Sequence[str]) -> tuple[object, ...]:
    """Where a row has its first date, and how that is spelt. Of `Exported;2025-01-13` the word counts too."""
    for position, cell in enumerate(row):
        if len(cell) < 80 and _DATE.search(cell):
            return (*row[:position], len(row), re.sub(r"\w+", "", cell)[:2])
    return ()


def _has_numbers(row: Sequence[str]) -> bool:
    numbers = [cell for cell in row if _NUMBER.fullmatch(cell)]
    timed = [cell for cell in row if len(cell) < 80 and (_DATE.search(cell) or _CLOCK.search(cell))]
    # A file with a row for each day may head its columns with clock times, or count them.
    counted = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 4]
    clocks = {cell for cell in timed if _CLOCK.search(cell)} | set(filter(_BARE_CLOCK.fullmatch, numbers))
    if len(clocks) > 20 or sum(b - a == 1 for a, b in pairwise(counted)) > 20:
        return any(_DATE.match(cell) for cell in row)
    return bool(numbers) and len(numbers) + len(set(timed) - set(numbers)) > 1
