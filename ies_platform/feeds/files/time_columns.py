"""Finding the columns that tell when each row is."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import words
from ies_platform.feeds.files.clock_columns import clock_text, slot_column, zone_column
from ies_platform.feeds.files.ranges import clock_lengths, shortfall_s, split_range
from ies_platform.feeds.files.stamps import SERIAL, Stamps, read_stamps
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table, has_word, mostly
from ies_platform.feeds.files.zones import zone_in
from ies_platform.site.clock import DAY_S
from ies_platform.site.file_schema import FileFormat

_MIDNIGHT = r"[T ]+(0?0:00(:00([.,]0+)?)?|12:00(:00)? ?[Aa][Mm])$"


@dataclass(frozen=True)
class Moment:
    """One time for each row, from one column or from several."""

    positions: tuple[int, ...]
    label: str
    text: pl.Expr
    sample: Stamps
    end_text: pl.Expr | None = None  # if its cells hold a range

    @property
    def seconds(self) -> pl.Series:
        return self.sample.rows["wall_s"] - self.sample.rows["offset_s"].fill_null(0)

    @property
    def has_offsets(self) -> bool:
        return self.sample.rows["offset_s"].count() * 2 > self.sample.rows.height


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
    finder = _Finder(table, table.cells.head(SAMPLE_ROWS), free, given[0], given[1], keys, timezone)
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
            moment.has_offsets or zone_in(moment.label) == "UTC",  # these are the unambiguous ones
            not words.says_end(moment.label),
        )

    best = max(allowed, key=rank)
    slot = None
    if finder.is_a_day(best) and best.end_text is None:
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
    both = pl.DataFrame({"start": start.seconds, "length": clock_lengths(start.seconds, end.seconds)}).drop_nulls()
    if end.has_offsets != start.has_offsets or 2 * (both["length"] > 0).sum() < max(both.height, 1):
        return False
    if 2 * min(counts := [end.seconds.n_unique(), start.seconds.n_unique()]) < max(counts):  # one is of the whole file
        return False
    if words.says_end(end.label) and has_word(start.label, words.START):
        return True
    meets_next = shortfall_s(both["start"].to_numpy(), both["length"].to_numpy()) is not None
    return meets_next and zone_in(end.label) == zone_in(start.label)


@dataclass(frozen=True)
class _Finder:
    table: Table
    sample: pl.DataFrame
    free: list[int]
    given_date: int | None
    given_clock: int | None
    keys: FileFormat
    timezone: str

    def moments(self) -> Iterator[Moment]:
        texts = {n: clock_text(self.table, n, n == self.given_clock) for n in self.free if n != self.given_date}
        clocks = {n: text for n, text in texts.items() if text is not None}
        dated: list[tuple[tuple[int, ...], pl.Expr]]
        dated = [((n,), pl.col(str(n))) for n in self.free if n not in clocks and self._may_be_dates(n)]
        for positions, text in dated + self._from_parts():
            alone = self._moment(positions, text)
            if (self.is_a_day(alone) if alone else self.keys.time_format) and (alone is None or alone.end_text is None):
                # A spreadsheet's merged cell gives the date on a day's first row only.
                day = text.str.replace(_MIDNIGHT, "")
                for n in clocks:
                    merged = pl.when(clocks[n] != "").then(day.replace("", None).forward_fill()).otherwise(day)
                    joined = pl.concat_str(merged, clocks[n], separator=" ").str.strip_chars().fill_null("")
                    if not self._belongs_elsewhere(n, positions[0], clocks) and (
                        both := self._moment((*positions, n), joined)
                    ):
                        yield both
            if alone:
                yield alone

    def is_a_day(self, moment: Moment) -> bool:
        return bool((moment.sample.rows["wall_s"] % DAY_S == 0).all())

    def _belongs_elsewhere(self, clock: int, date: int, clocks: Collection[int]) -> bool:
        """As `end time` does not go with `start date`, where there is an `end date`."""
        ends = [words.says_end(name) for name in self.table.header]
        has_own = any(ends[n] == ends[clock] and self._may_be_dates(n) for n in self.free if n not in (*clocks, date))
        return ends[clock] != ends[date] and has_own

    def _may_be_dates(self, n: int) -> bool:
        cells = self.sample[str(n)]
        if n == self.given_date or (self.keys.time_format and mostly(cells, r"\d")):
            return True
        if not mostly(cells, r"^[+-]?[\d.,]*\d(e-?\d+)?$") or mostly(cells, r"^\d+\.\d\d?\.\d+$"):
            return mostly(cells, r"\d[-./ ]+\d+[-./ ]+\d|\d{4}|\p{L}{3}.*\d\d")
        if has_word(self.table.header[n], words.TIME):
            return True
        # A meter's number or a register's count may look like a time.
        numbers = cells.str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()
        in_order = numbers.is_sorted() or numbers.is_sorted(descending=True)
        return in_order and numbers.n_unique() > 1 and (n == 0 or not mostly(cells, SERIAL))

    def _from_parts(self) -> list[tuple[tuple[int, ...], pl.Expr]]:
        """The year, month, day, hour and minute in a column each."""
        found = {
            part: n
            for part, names in words.DATE_PARTS.items()
            for n in reversed(self.free)
            if words.is_only(self.table.header[n], names) and mostly(self.sample[str(n)], r"^(\d{1,4}|\p{L}+\.?)$")
        }
        if not {"year", "month"} <= found.keys():
            return []
        used = [found[part] for part in ("year", "month", "day") if part in found]
        text = pl.concat_str(*map(str, used), separator=" ").str.strip_chars()
        if {"day", "hour", "minute"} <= found.keys():
            text = pl.format("{} {}:{}", text, str(found["hour"]), pl.col(str(found["minute"])).str.zfill(2))
            used += [found["hour"], found["minute"]]
        return [(tuple(used), text)]

    def _moment(self, positions: tuple[int, ...], text: pl.Expr) -> Moment | None:
        label = " ".join(f"{self.table.header[n]} {self.table.captions.get(n, '')}".strip() for n in positions)
        cells, end_text = self.sample.select(text).to_series(), None
        if ends := split_range(text, cells):
            text, end_text = ends
        elif mostly(cells, r":\d\d( ?[AP]M)?$") and (zone := zone_column(self.table, self.free, self.timezone)):
            text, positions = pl.concat_str(text, str(zone), separator=" ").str.strip_chars(), (*positions, zone)
        cells = self.sample.select(text).to_series()
        try:
            stamps = read_stamps(cells, self.keys, self.timezone)
        except pl.exceptions.PolarsError:
            message = f"'{self.keys.time_format}' is not a usable format. Write it like '%d.%m.%Y %H:%M'."
            raise InputError(Problem(self.table.path, "the feed's `time_format`", message)) from None
        is_time = 0 < 2 * stamps.rows["wall_s"].count() >= cells.str.contains(r"\d").sum()
        return Moment(positions, label, text, stamps, end_text) if is_time else None
