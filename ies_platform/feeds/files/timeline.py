"""When each row of a table is, in UTC, and which end of its interval that marks."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import words
from ies_platform.feeds.files.dated_rows import DatedRows
from ies_platform.feeds.files.ranges import stated_lengths
from ies_platform.feeds.files.slots import slot_stamps
from ies_platform.feeds.files.table import has_word
from ies_platform.feeds.files.time_columns import TimeColumns
from ies_platform.feeds.files.zones import is_a_season_of, localised, to_utc
from ies_platform.feeds.intervals import usual_spacing
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.file_schema import FileFormat

END_DOUBT = (
    "Its times run from just after midnight to midnight, as those at each row's end do. "
    "Set the feed's `stamp` to end or start."
)
_HOUR_ONCE = (
    "The hour that the clocks repeat in {zone} is there only once, so an hour is missing. "
    "If the file's clock ignores summer time, set the feed's `timezone`, such as UTC or UTC+1."
)
_OTHER_SEASON = (
    "It says {zone} and is read so, though the clocks in {site} show another time then. "
    "Set the feed's `timezone` to the one that its times are in."
)


@dataclass(frozen=True)
class Zones:
    site: str
    stated: str | None
    given: str | None
    is_fixed: bool  # whether the format leaves no doubt about the stated one

    @property
    def likeliest(self) -> str:
        return self.given or self.stated or self.site


@dataclass
class Timeline:
    seconds: pl.Series  # null where the clocks skipped the time
    timezone: str
    marks: str
    at_end: bool = False
    lengths_s: pl.Series | None = None  # if the file states them
    counted_at_end: bool = False  # whether a register's count belongs to the end of such a row
    closes_days: bool | None = False  # whether 24:00 showed its times to be ends; None if no midnight can tell
    doubts: list[str] = field(default_factory=list)


def timeline(rows: DatedRows, columns: TimeColumns, filled: pl.Series, keys: FileFormat, zones: Zones) -> Timeline:
    table, stamps, ends, has_clock, zone = rows.table, rows.starts, rows.ends, rows.has_clock, zones.likeliest
    if columns.slot is not None:
        is_sure = bool(zones.given or zones.stated)
        starts, length_s, first = slot_stamps(table, columns.slot, stamps, filled, keys, zone, is_sure)
        lengths_s = pl.repeat(length_s, starts.height, dtype=pl.Int64, eager=True)
        return Timeline(to_utc(starts, zone), zone, f"numbered from {first}", False, lengths_s, first == 1)
    if not has_clock:
        # Where the clocks change at midnight, a day starts at one.
        skipped = localised(stamps["wall_s"], zone).is_null().cast(pl.Int64)
        stamps = stamps.with_columns(wall_s=stamps["wall_s"] + skipped * HOUR_S)
    if (days_s := _past_midnight(stamps["wall_s"])) is not None:
        stamps = stamps.with_columns(pl.col("wall_s") + days_s)
        ends = None if ends is None else ends.with_columns(pl.col("wall_s") + days_s)
    if ends is not None:
        if keys.stamp == "end" and not table.timezone:
            message = "The file gives each row's start and its end. Remove the feed's `stamp`."
            raise InputError(Problem(table.path, f"column '{table.name(columns.positions[0])}'", message))
        line = _in_likeliest_zone(stamps, zones, False)
        line.lengths_s = stated_lengths(stamps, ends, line.seconds, line.timezone, has_clock)
        line.marks, line.counted_at_end = "from start to end", True
        return line
    if not has_clock and keys.stamp != "start" and _are_last_of_month(stamps["wall_s"]):
        seconds = to_utc(stamps.with_columns(pl.col("wall_s") + DAY_S), zone)
        return Timeline(seconds, zone, "each the last day of its month", at_end=True)
    if keys.stamp != "start" and (short_s := _short_of_their_ends(stamps["wall_s"])):
        return _in_likeliest_zone(stamps, zones, True, short_s)
    stamps = _with_closing_midnights(stamps)
    ends_days = stamps["at_24"].any() and not stamps["at_24"][0]
    ends_days = ends_days and not ((stamps["wall_s"] % DAY_S == 0) & ~stamps["at_24"]).any()
    at_end = keys.stamp == "end" if keys.stamp else has_clock and (ends_days or words.says_end(columns.start.label))
    line = _in_likeliest_zone(stamps, zones, at_end)
    if not keys.stamp and not has_word(columns.start.label, words.START):
        has_midnight = (stamps["wall_s"] % DAY_S == 0).any()
        line.closes_days = bool(ends_days) if at_end or has_midnight else None
    if not keys.stamp and not at_end and _spans_days_by_their_ends(stamps["wall_s"]):
        # 03:00 twice in autumn, or 02:00 in spring, can only be an end.
        if _faults(line.seconds) and not _faults((as_ends := _in_likeliest_zone(stamps, zones, True)).seconds):
            line = as_ends
        line.doubts.append(END_DOUBT)
    return line


def _are_last_of_month(wall_s: pl.Series) -> bool:
    return wall_s.n_unique() > 1 and bool((((wall_s + DAY_S) * 1000).cast(pl.Datetime("ms")).dt.day() == 1).all())


def _past_midnight(wall_s: pl.Series) -> pl.Series | None:
    """A day to add for each row of a gas day that lies after midnight, but keeps the date on which it began."""
    wall, day = pl.col("wall_s"), pl.col("wall_s") // DAY_S
    wraps = ((wall.diff() <= 2 * HOUR_S - DAY_S) & (day.diff() == 0)).fill_null(False)
    if not wall_s.to_frame().select(wraps.any()).item():
        return None
    rows = wall_s.to_frame().with_columns(run=day.rle_id(), wraps=wraps)
    later = rows.select((pl.col("wraps").cum_max() & (wall < wall.first())).over("run")).to_series()
    return later.cast(pl.Int64) * DAY_S if (later & (wall_s % DAY_S > 0)).any() else None


def _short_of_their_ends(wall_s: pl.Series) -> int:
    """Times such as 00:59:59, or 23:59 on every day, name the last second or minute of their rows."""
    fits = ((short_s, grid_s) for short_s, grid_s in ((1, 900), (60, DAY_S)) if len(wall_s) > 1)
    return next((short_s for short_s, grid_s in fits if (wall_s % grid_s == grid_s - short_s).all()), 0)


def _with_closing_midnights(stamps: pl.DataFrame) -> pl.DataFrame:
    """Some exports write 24:00 as 23:59, or as 00:00 under the date of the day that ends."""
    wall, at_24 = pl.col("wall_s"), pl.col("at_24")
    last_minute = wall % DAY_S >= DAY_S - 60
    is_closing = last_minute.any() & ~last_minute.all() & (last_minute | (wall % 300 == 0) & (wall % DAY_S > 0)).all()
    if stamps.select(is_closing).item():
        return stamps.with_columns(wall_s=(wall + 60) // 300 * 300, at_24=last_minute)
    midnight = (wall % DAY_S == 0) & ~at_24
    closes = (midnight & (wall.shift() - wall).is_between(DAY_S - 2 * HOUR_S, DAY_S - 1)).fill_null(False)
    if not stamps.select(2 * closes.sum() > midnight.sum()).item():
        return stamps
    return stamps.with_columns(wall_s=wall + closes.cast(pl.Int64) * DAY_S, at_24=at_24 | closes)


def _spans_days_by_their_ends(wall_s: pl.Series) -> bool:
    if len(wall_s) < 4 or wall_s[-1] % DAY_S:
        return False
    return bool(0 < wall_s[0] % DAY_S == wall_s[1] - wall_s[0] <= HOUR_S)


def _in_likeliest_zone(stamps: pl.DataFrame, zones: Zones, at_end: bool, short_s: int = 0) -> Timeline:
    zone, marks = zones.likeliest, f"at each row's {'end' if at_end else 'start'}"
    line = Timeline(_to_utc(stamps, zone, at_end) + short_s, zone, marks, at_end)
    if zones.given or not stamps["offset_s"].has_nulls():
        return line
    if is_a_season_of(zone, zones.site):
        # A header that says GMT+1 may stand above local times, which shows where the clocks change.
        local = _to_utc(stamps, zones.site, at_end) + short_s
        if (by_site := _unevenness(local)) < (as_stated := _unevenness(line.seconds)):
            return Timeline(local, zones.site, marks, at_end)
        if by_site == as_stated and zone != "UTC" and not zones.is_fixed and (local != line.seconds).any():
            line.doubts.append(_OTHER_SEASON.format(zone=zone, site=zones.site))
    elif _lacks_the_repeated_hour(stamps["wall_s"], line.seconds):
        line.doubts.append(_HOUR_ONCE.format(zone=zone))
    return line


def _lacks_the_repeated_hour(wall_s: pl.Series, seconds: pl.Series) -> bool:
    on_clock_s = wall_s.diff()
    return (
        bool((on_clock_s.is_between(1, HOUR_S) & (seconds.diff() - on_clock_s == HOUR_S)).sum())
        and not (on_clock_s <= 0).any()
    )


def _to_utc(stamps: pl.DataFrame, timezone: str, at_end: bool) -> pl.Series:
    seconds = to_utc(stamps, timezone)
    if at_end and stamps["wall_s"].n_unique() > 1 and _faults(seconds):
        # Some meters add the step to the start's clock reading, so the hour before a change ends at 02:00.
        step_s = usual_spacing(np.unique(stamps["wall_s"].to_numpy()))
        return min(seconds, to_utc(stamps, timezone, step_s), key=_faults)
    return seconds


def _faults(seconds: pl.Series) -> int:
    return len(seconds) - seconds.drop_nulls().sort().n_unique()


def _unevenness(seconds: pl.Series) -> int:
    spacings = np.diff(seconds.drop_nulls().sort().to_numpy())
    if len(spacings) == 0 or np.median(spacings) > HOUR_S:
        return 0
    return seconds.null_count() + int(np.count_nonzero(np.diff(spacings)))
