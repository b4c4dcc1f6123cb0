"""From a file to the rows of each series that a feed names."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.files import entsoe, numbers, words
from ies_platform.feeds.files.formats import open_file
from ies_platform.feeds.files.rows import Rows, table_rows
from ies_platform.feeds.files.side_by_side import own_time_columns
from ies_platform.feeds.files.stated_units import agrees, stated_unit
from ies_platform.feeds.files.table import Table, has_word
from ies_platform.feeds.files.timeline import END_DOUBT
from ies_platform.feeds.files.wide import day_columns, named_day_columns, one_row_a_time
from ies_platform.feeds.files.zones import open_meteo_offset
from ies_platform.feeds.intervals import usual_spacing
from ies_platform.site.clock import HOUR_S, epoch_seconds, utc_times
from ies_platform.site.file_schema import FileFormat, Series

_Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class FileRows:
    """By series and in order: `time`, `value` in the file's unit, `length_s` if the file states it, and `at_end`."""

    by_series: dict[str, pl.DataFrame]
    understood_as: str
    doubts: tuple[str, ...] = ()
    closes_days: bool | None = False  # as in `Timeline`


@dataclass
class Reader:
    path: Path
    keys: FileFormat
    series: Mapping[str, Series]
    timezone: str
    currency: str
    parts: dict[str, list[pl.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    accounts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    closes_days: bool | None = False

    def read(self, content: bytes) -> FileRows:
        opened = open_file(self.path, content, self.keys, [series.column for series in self.series.values()])
        for key in sorted(self.keys.model_fields_set & FileFormat.model_fields.keys() - opened.keys_used):
            self.doubts.append(f"The feed's `{key}` has no meaning for a file of this format. Remove it.")
        if opened.market_document:
            for name, series in self.series.items():
                self._read_points(opened.market_document, name, series)
        for table, keys, where, positions in self._groups(opened.tables) if opened.tables else ():
            try:
                self._read_table(table, keys, where, positions)
            except InputError as error:
                self.problems += error.problems
        if self.problems:
            raise InputError(*self.problems)
        doubts = tuple(dict.fromkeys(f"{self.path}: {doubt}" for doubt in self.doubts))
        by_series = {name: self._joined(name) for name in self.series}
        return FileRows(by_series, "; ".join(dict.fromkeys(self.accounts)), doubts, self.closes_days)

    def _groups(self, tables: list[Table]) -> Iterator[tuple[Table, FileFormat, dict[str, str], dict[str, int]]]:
        """Series that share their rows are read in one pass."""
        shared: dict[tuple[int, _Pairs, _Pairs], dict[str, int]] = defaultdict(dict)
        for name, series in self.series.items():
            try:
                for number in self._tables_with(series.column, tables):
                    if columns := named_day_columns(tables[number], series.column):
                        table = one_row_a_time(tables[number], columns, series.column)
                        keys = self.keys.model_copy(update={"clock_column": table.header[-2]})
                        yield table, keys, series.where, {name: len(table.header) - 1}
                    else:
                        position, is_told = tables[number].position(series.column), self.keys.time_column
                        times = () if is_told or self.keys.clock_column else own_time_columns(tables[number], position)
                        shared[number, tuple(series.where.items()), times][name] = position
            except InputError as error:
                self.problems += error.problems
        for (number, where, times), positions in shared.items():
            yield tables[number], self.keys.model_copy(update=dict(times)), dict(where), positions

    def _tables_with(self, column: str, tables: Sequence[Table]) -> list[int]:
        found = [
            number
            for number, table in enumerate(tables)
            if any(n < (table.own_columns or n + 1) for n in table.find(column)) or named_day_columns(table, column)
        ]
        is_tree = tables[0].own_columns is not None
        if is_tree and len(found) > 1:  # beside the series, a reply may give the current value or the unit
            found = [number for number in found if tables[number].cells.height > 1] or found
        if len(found) == 1 or (found and self.keys.sheet and not is_tree):
            return found
        if not found:
            names = [name for table in tables for name in table.header[: table.own_columns] if name]
            remedy = suggest(column, names + [name.rpartition(".")[2] for name in names if is_tree])
            if days := [columns.span(table) for table in tables for columns in day_columns(table)]:
                remedy = f"For a row a day, name its columns as '{days[0]}'."
            message = f"The {'file' if is_tree else 'header'} has no such column. {remedy}"
        elif is_tree:
            paths = [tables[number].header[tables[number].find(column)[0]] for number in found]
            message = f"Several lists have this name. Give its path, such as '{paths[0]}' or '{paths[1]}'."
        else:
            sheets = " and ".join(tables[number].format for number in found[:2])
            message = f"Both {sheets} have it. Set the feed's `sheet` to one, or to '*' to join them."
        raise InputError(Problem(self.path, f"column '{column}'", message))

    def _read_table(self, table: Table, keys: FileFormat, where: dict[str, str], positions: dict[str, int]) -> None:
        wanted = {n: partial(self._is_its_unit, self.series[name]) for name, n in positions.items()}
        rows = table_rows(table, wanted, where, keys, self.timezone)
        self.accounts.append(rows.understood_as)
        self.closes_days = rows.closes_days
        only_registers = all(self.series[name].cumulative for name in positions)
        self.doubts += [doubt for doubt in rows.doubts if not (only_registers and doubt == END_DOUBT)]
        for name, position in positions.items():
            series, values = self.series[name], rows.frame[str(position)]
            if series.min is None and (codes := numbers.codes_for_no_value(values)):
                values = numbers.without(values, codes)
                self.doubts.append(
                    f"column '{series.column}': {codes[0]:g} was taken for no value. "
                    "List it under the feed's `missing_values`, or give the series a `min` below it if it is real."
                )
            self.parts[name].append(_series_frame(rows, values, series))
            self._compare_with_header(table, position, series, self.parts[name][-1], len(positions) == 1)

    def _is_its_unit(self, series: Series, text: str) -> bool:
        return agrees(text, series, self.currency)

    def _compare_with_header(
        self, table: Table, position: int, series: Series, rows: pl.DataFrame, alone: bool
    ) -> None:
        top_s = epoch_seconds(rows["time"].head(100))
        hourly = len(top_s) < 2 or usual_spacing(top_s) == HOUR_S
        stated = stated_unit(table, position, alone and not series.where)
        if stated and not agrees(stated, series, self.currency, hourly):
            self.doubts.append(f"column '{series.column}': The file gives it in {stated}. Check the series' `unit`.")
        is_mean = has_word(series.column, "radiation|irradiance") and not has_word(series.column, "instant")
        if is_mean and not self.keys.stamp and open_meteo_offset(table):
            self.doubts.append(
                f"column '{series.column}': Open-Meteo gives the mean over the step before each time. "
                "Read it in a feed with `stamp: end`."
            )

    def _read_points(self, document: dict[str, Any], name: str, series: Series) -> None:
        points = entsoe.points(self.path, document, series.column, series.where)
        if points.is_empty():
            remedy = f"Pick others with the series' `where`, such as {{{entsoe.AUCTION}: 2}}."
            message = f"No point is from the coupled day-ahead auction, or fits `where`. {remedy}"
            raise InputError(Problem(self.path, f"column '{series.column}'", message))
        for unit in points["unit"].unique():
            if unit and not unit.startswith("/") and not unit.endswith("/") and not agrees(unit, series, self.currency):
                message = f"The document gives it in {unit}. Use that as the series' `unit`, in the site's currency."
                raise InputError(Problem(self.path, f"column '{series.column}'", message))
        times = utc_times(points["start_s"].to_numpy())
        self.parts[name].append(points.select(time=times, value="value", length_s="length_s", at_end=False))
        self.accounts.append(f"ENTSO-E document, times from each period's start in UTC, {points.height:,} rows")

    def _joined(self, name: str) -> pl.DataFrame:
        if len(self.parts[name]) == 1:
            return self.parts[name][0]
        rows = pl.concat(self.parts[name]).unique().sort("time")
        if (clashes := rows.filter(pl.col("time").is_duplicated())).height:
            message = f"The sheets differ at {clashes['time'][0]:%Y-%m-%d %H:%M} UTC. Set the feed's `sheet` to one."
            raise InputError(Problem(self.path, f"column '{self.series[name].column}'", message))
        return rows


def _series_frame(rows: Rows, values: pl.Series, series: Series) -> pl.DataFrame:
    seconds, lengths_s = rows.frame["seconds"], rows.frame["length_s"]
    at_end = rows.at_end
    if series.cumulative and rows.counted_at_end and not has_word(series.column, words.START):
        seconds, at_end = seconds + lengths_s, True
    frame = pl.DataFrame({"time": utc_times(seconds.to_numpy()), "value": values, "length_s": lengths_s})
    return frame.with_columns(at_end=at_end)
