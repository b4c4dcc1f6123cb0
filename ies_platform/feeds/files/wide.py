"""Files with one row a day, and a column for each hour, half-hour or quarter-hour of it."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits, words
from ies_platform.feeds.files.slots import slots_per_day
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, folded, has_word, mostly

_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?"
_LABEL = re.compile(rf"(?i)(.*?)({_CLOCK}(?: ?[-\u2013] ?{_CLOCK})?|\d\d? ?- ?\d\d?|\d\d? ?[ap]m|\d{{1,4}}[ab]?)(\D*)")
_OF_A_DAY = f"[kmg]?(wh?|varh?|vah?)|m3|value|wert|[pv]|{words.PERIOD}|{words.CLOCK}"


@dataclass(frozen=True)
class DayColumns:
    stem: str  # what their names share
    labels: dict[int, str]  # by position, the clock or the number in the name

    def span(self, table: Table) -> str:
        return f"{table.header[min(self.labels)]} to {table.header[max(self.labels)]}"


def day_columns(table: Table) -> list[DayColumns]:
    by_stem: dict[str, dict[int, str]] = defaultdict(dict)
    for position, name in enumerate(table.header):
        if match := _LABEL.fullmatch(name):
            by_stem[folded(f"{match[1]} {match[3]}").strip("-:.()[] ")][position] = match[2]
    found = [DayColumns(stem, labels) for stem, labels in by_stem.items() if _fills_a_day(list(labels.values()))]
    in_days = {position for columns in found for position in columns.labels}
    others = (
        table.column(n)
        for n in range(len(table.header))
        if n not in in_days and not has_word(table.header[n], words.NOT_THE_TIME)
    )
    has_clocks = found and any(
        mostly(cells, r"\d:\d\d") and cells.head(SAMPLE_ROWS).str.extract(r"\d\d?:\d\d", 0).drop_nulls().n_unique() > 2
        for cells in others
    )
    return [] if has_clocks else found


def _fills_a_day(labels: list[str]) -> bool:
    if len(labels) < 23 or not slots_per_day(len(labels)):
        return False
    numbers = [int(label.rstrip("abAB")) for label in labels if re.fullmatch(r"(?i)\d{1,3}[ab]?", label)]
    return len(numbers) < len(labels) or (numbers[0] <= 1 and all(0 <= b - a <= 1 for a, b in pairwise(numbers)))


def named_day_columns(table: Table, column: str) -> DayColumns | None:
    """Those that a series names: by their stem, by the first, as `first to last`, or with `*`."""
    name = folded(column)
    for columns in day_columns(table):
        first, *rest = (folded(table.header[position]) for position in columns.labels)
        spans = rf"{re.escape(first)} ?(to|\.\.\.?|-|\u2013|:) ?{re.escape(rest[-1])}"
        stem_is_free = not table.find(column) and name.replace("*", " ").strip("-:. ") == columns.stem
        if stem_is_free or re.fullmatch(spans, name):
            return columns
        # Meter 1 to Meter 24 are no hours.
        are_times = not columns.stem or has_word(columns.stem, _OF_A_DAY) or ":" in first
        if are_times and name == first:
            return columns
        if are_times and name in rest:
            message = f"This is one part of each day. Name all its columns, as '{columns.span(table)}'."
            raise InputError(Problem(table.path, f"column '{column}'", message))
    return None


def one_row_a_time(table: Table, columns: DayColumns, column: str) -> Table:
    """The other columns, then each day column's label and its value."""
    in_days = {position for each in day_columns(table) for position in each.labels}
    others = [n for n in range(len(table.header)) if n not in in_days]
    whole = table.whole([*others, *columns.labels]).cells
    count = len(columns.labels)
    limits.check_rows(table.path, whole.height * count)
    day, slot = np.divmod(np.arange(whole.height * count), count)
    cells = [
        *(whole[str(n)].gather(day) for n in others),
        pl.Series(list(columns.labels.values())).gather(slot),
        pl.concat(whole[str(n)] for n in columns.labels).gather(slot * whole.height + day),
    ]
    numbered = "hour ending" if words.says_end(columns.stem) else "time of day"
    return replace(
        table,
        format=f"{table.format}, a row a day in '{columns.span(table)}'",
        header=[*(table.header[n] for n in others), f"{numbered} in the header", column],
        cells=pl.DataFrame({**{str(n): each for n, each in enumerate(cells)}, "line": whole["line"].gather(day)}),
        load=None,
        captions={len(cells) - 1: table.captions.get(min(columns.labels), columns.stem)},
        aliases=(),
    )
