"""Every way in which a table's columns give a time for each row."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import words
from ies_platform.feeds.files.clock_columns import clock_text, zone_column
from ies_platform.feeds.files.ranges import split_range
from ies_platform.feeds.files.stamps import SERIAL, Stamps, read_stamps
from ies_platform.feeds.files.table import Table, has_word, mostly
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

    @property
    def is_a_day(self) -> bool:
        return self.end_text is None and bool((self.sample.rows["wall_s"] % DAY_S == 0).all())


@dataclass(frozen=True)
class Finder:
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
            # A `time_format` may fit a date only together with its clock.
            if alone.is_a_day if alone else self.keys.time_format:
                for n, clock in clocks.items():
                    if not self._belongs_elsewhere(n, positions[0], clocks):
                        both = (*positions, *map(int, clock.meta.root_names()))
                        yield from filter(None, [self._moment(both, _with_clock(text, clock))])
            if alone:
                yield alone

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
        positions = tuple(dict.fromkeys(positions))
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


def _with_clock(date: pl.Expr, clock: pl.Expr) -> pl.Expr:
    day = date.str.replace(_MIDNIGHT, "")
    # A spreadsheet's merged cell gives the date on a day's first row only.
    merged = pl.when(clock != "").then(day.replace("", None).forward_fill()).otherwise(day)
    return pl.concat_str(merged, clock, separator=" ").str.strip_chars().fill_null("")
