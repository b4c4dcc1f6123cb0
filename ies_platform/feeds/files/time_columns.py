"""Choosing the columns that tell when each row is."""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import words
from ies_platform.feeds.files.clock_columns import slot_column
from ies_platform.feeds.files.moments import Finder, Moment
from ies_platform.feeds.files.ranges import clock_lengths, shortfall_s
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, has_word
from ies_platform.feeds.files.zones import zone_in
from ies_platform.site.file_schema import FileFormat


@dataclass(frozen=True)
class TimeColumns:
    start: Moment
    end: Moment | None
    slot: int | None  # the column that numbers the hours or periods of each day

    @property
    def end_text(self) -> pl.Expr | None:
        return self.end.text if self.end else self.start.end_text

    @property
    def positions(self) -> tuple[int, ...]:
        slots = () if self.slot is None else (self.slot,)
        return tuple(dict.fromkeys((*self.start.positions, *(self.end.positions if self.end else ()), *slots)))


def find_time_columns(table: Table, taken: Collection[int], keys: FileFormat, timezone: str) -> TimeColumns:
    given = [table.position(name) if name else None for name in (keys.time_column, keys.clock_column)]
    free = [n for n in range(len(table.header)) if n not in taken or n in given]
    finder = Finder(table, table.cells.head(SAMPLE_ROWS), free, given[0], given[1], keys, timezone)
    moments = list(finder.moments())
    allowed = [moment for moment in moments if given[0] in (None, moment.positions[0])]
    if not allowed:
        position = given[0] or 0
        message = (
            f"No column holds times like 2023-03-20 14:00 (the first cell is '{table.column(position)[0][:40]}'). "
            "Set the feed's `time_column` and `time_format`."
        )
        raise InputError(Problem(table.path, f"{table.row_word} {table.cells['line'][0]}", message))
    most = max((m.seconds.n_unique() for m in allowed if not has_word(m.label, words.NOT_THE_TIME)), default=0)

    def rank(moment: Moment) -> tuple[bool, ...]:
        return (
            given[1] in moment.positions,
            not has_word(moment.label, words.NOT_THE_TIME),
            moment.seconds.n_unique() >= 0.9 * most,
            moment.has_offsets,
            zone_in(moment.label) == (keys.timezone or "UTC"),  # like offsets, it leaves no hour in doubt
            not keys.timezone and has_word(moment.label, words.LOCAL),
            not words.says_end(moment.label),
        )

    best = max(allowed, key=rank)
    slot = None
    if best.is_a_day:
        repeats = best.seconds.drop_nulls().is_duplicated().any()
        unused = [n for n in free if n not in best.positions]
        slot = given[1] if given[1] not in (None, *best.positions) else slot_column(table, unused) if repeats else None
    if given[1] not in (None, slot, *best.positions):
        message = f"'{best.label}' has times of day already. Remove the feed's `clock_column`, or set `time_column`."
        raise InputError(Problem(table.path, f"column '{keys.clock_column}'", message))
    if slot is not None or best.end_text is not None or (keys.time_column and keys.stamp == "end"):
        return TimeColumns(best, None, slot)
    if start := next((moment for moment in allowed[: allowed.index(best)] if _ends(best, moment)), None):
        return TimeColumns(start, best, None)
    return TimeColumns(best, next((moment for moment in moments if _ends(moment, best)), None), None)


def _ends(end: Moment, start: Moment) -> bool:
    """Whether one gives the ends of the rows that the other starts, and is not the same time in another zone."""
    if set(start.positions) <= set(end.positions) or set(end.positions) <= set(start.positions):
        return False
    both = pl.DataFrame({"start": start.seconds, "length": clock_lengths(start.seconds, end.seconds)}).drop_nulls()
    if end.has_offsets != start.has_offsets or 2 * (both["length"] > 0).sum() < max(both.height, 1):
        return False
    if 2 * min(counts := [end.seconds.n_unique(), start.seconds.n_unique()]) < max(counts):  # one is of the whole file
        return False
    if words.says_end(end.label) and has_word(start.label, words.START):
        return True
    meets_next = shortfall_s(both["start"].to_numpy(), both["length"].to_numpy()) is not None
    return meets_next and len({(zone_in(each.label), has_word(each.label, words.LOCAL)) for each in (start, end)}) == 1
