"""Cells of text as clock readings, however they are spelt."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from ies_platform.feeds.files.dates import SERIAL_OF_1970, read_dates
from ies_platform.feeds.files.table import mostly
from ies_platform.feeds.files.zones import offset_of
from ies_platform.site.clock import DAY_S
from ies_platform.site.file_schema import FileFormat

SERIAL = r"^[2-9]\d{4}([.,]\d+)?(e0)?$"
# Up to 2039: 2501131400 is a date with its clock.
_UNIX = r"^((1\d|2[01])\d{8}(\d{3}){0,3}|[6-9]\d{8})([.,]\d+)?(e0)?$"
_PVGIS = r"^(\d{8}):(\d\d)\d\d$"
_CLOCK = re.compile(
    r"(?i)(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,:](\d)\d*)?)?\s*(?:([ap])\.?\s?m\.?(?![a-z])|uhr|h(?![a-z])|[ab*]$)?\s*(.*)"
)
# Each turns a spelling into Unix time, or into a date followed by a clock with a colon.
_RESPELLINGS = {
    r"^/Date\((\d+)([+-]\d{4})?\)/$": "$1",
    _PVGIS: "$1 $2:00",  # PVGIS stamps an hour with the minute of the satellite's scan
    r"^((?:19|2[01])\d\d[01]\d[0-3]\d)[T _-]?([0-2]\d)$": "$1 $2:00",  # as Unix time it is after 2031
    r"^(\d{8})[T _-]?(\d\d)(\d\d)(Z|[+-]\d{4})?$": "$1 $2:$3$4",
    r"^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)(Z|[+-]\d{4})?$": "$1 $2:$3:$4$5",
    r"^(.*[-./]\d+\.?[ T]+(?:klo? )?\d\d?)\.(\d\d)\.(\d\d(?:[.,]\d+)?(?: ?[AP]M)?)$": "$1:$2:$3",
    r"^(\d{4}-\d\d-\d\d)[ T_](\d\d)-(\d\d)-(\d\d)$": "$1 $2:$3:$4",
    r"^(\d\d?/?[A-Za-z]{3}/?\d+):(\d\d:\d\d:\d\d.*)$": "$1 $2",
    r"^(.*\d[-./ ].*[ T]\d\d?)(?:\.| ?[hH] ?|[时時])(\d\d)分?$": "$1:$2",
    r"^(\d+[-./]\d+[-./]\d+,?[ T]+\d\d?) ?(?:h|Uhr)?(Z|[AaPp][Mm])?$": "$1:00$2",
    r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? +(.*\d[-./ ].*\d\d)$": "$2 $1",
    r"^(.*\d) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$": "$1 $3 $2",
}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_END_OF_2199_S = 7_258_118_400


@dataclass(frozen=True)
class Stamps:
    # wall_s: the reading as seconds since 1970, or null. offset_s: if it states one. at_24: whether it is 24:00.
    rows: pl.DataFrame
    spelling: str
    has_clock: bool = True
    unclear: tuple[pl.Series, str] | None = None  # the cells that can be read in two ways, and the remedy


def read_stamps(cells: pl.Series, keys: FileFormat, timezone: str) -> Stamps:
    if keys.time_format and re.search(r"%-?[HIkTRXcs+]", keys.time_format):
        times = cells.str.to_datetime(keys.time_format, strict=False, time_unit="ms")
        offset_s = 0 if times.dtype == pl.Datetime("ms", "UTC") or "%s" in keys.time_format else None
        return Stamps(_rows(times.dt.epoch("s"), offset_s), f"as {keys.time_format}")
    is_pvgis = mostly(cells, _PVGIS)
    if not keys.time_format:
        cells = _respelt(cells)
        if mostly(cells, _UNIX):
            seconds = cells.str.extract(r"^[12]\d{9}|^\d{9}", 0).cast(pl.Int64, strict=False)
            return Stamps(_rows(seconds.set(~cells.str.contains(_UNIX), None), 0), "Unix time")
        if mostly(cells, SERIAL):
            return _from_serials(cells)
    stamps = _from_texts(cells, keys, timezone)
    if is_pvgis:
        return Stamps(stamps.rows.with_columns(offset_s=pl.lit(0, pl.Int32)), "PVGIS hours in UTC")
    return stamps


def _respelt(cells: pl.Series) -> pl.Series:
    pattern = next((pattern for pattern in _RESPELLINGS if mostly(cells, pattern)), None)
    return cells.str.replace(pattern, _RESPELLINGS[pattern]) if pattern else cells


def _rows(wall_s: pl.Series, offset_s: pl.Series | int | None, at_24: pl.Series | bool = False) -> pl.DataFrame:
    wall = pl.col("wall_s")
    return wall_s.to_frame("wall_s").select(
        wall_s=pl.when(wall.is_between(0, _END_OF_2199_S)).then(wall),
        offset_s=pl.lit(offset_s).cast(pl.Int32),
        at_24=pl.lit(at_24).fill_null(False),
    )


def _from_serials(cells: pl.Series) -> Stamps:
    """A serial is rounded to the decimals that were shown, so it is put on the coarsest grid that it fits."""
    texts = cells.set(~cells.str.contains(SERIAL), None).str.strip_suffix("e0").str.replace(",", ".", literal=True)
    seconds = (texts.cast(pl.Float64, strict=False) - SERIAL_OF_1970) * DAY_S
    decimals = int(texts.str.len_bytes().drop_nulls().to_numpy().max(initial=0)) - 6
    rounding_s = max(0.51 * DAY_S / 10 ** max(decimals, 2), 0.5)
    for grid_s in (3600, 900, 300, 60, 1):
        if ((seconds - (on_grid := (seconds / grid_s).round() * grid_s)).abs() <= rounding_s).all():
            break
    return Stamps(_rows(on_grid.cast(pl.Int64), None), "spreadsheet serials", has_clock=decimals > 0)


def _from_texts(cells: pl.Series, keys: FileFormat, timezone: str) -> Stamps:
    text = pl.col("text")
    if mostly(cells, r":\d\d[.,]\d\d"):
        text = text.str.replace(r"(:\d\d[.,]\d)\d+", "$1")  # or every clock would be a different one
    if cells.head(500).str.contains("[上下]午|午[前後]|오[전후]").any():
        text = text.str.replace(r"(?:上午|午前|오전) ?(.*)", " $1 AM").str.replace(
            r"(?:下午|午後|오후) ?(.*)", " $1 PM"
        )
    clock = text.str.extract(r"\d\d?:\d\d.*", 0).fill_null("")
    split = cells.to_frame("text").lazy().select(text.alias("text"), clock=clock)
    split = split.select(date=pl.col("text").str.strip_suffix(pl.col("clock")), clock="clock")
    parts = split.cast(pl.Categorical).collect(engine="streaming")
    dates, clocks = (parts[name].unique().cast(pl.String) for name in ("date", "clock"))

    unclear = None
    if keys.time_format:
        formatted = dates.str.strip_chars(" ,T").str.to_date(keys.time_format, strict=False).cast(pl.Int64)
        days, spelling = dict(zip(dates, formatted, strict=True)), f"as {keys.time_format}"
    else:
        read = read_dates(dates.head(200_000), keys.date_order, len(clocks) > 3)
        days = read.days
        year_first = [bool(re.match(r"\D*\d{4}", text)) for text in days]
        spelling = _ORDER_NAMES["ymd" if all(year_first) else read.order]
        if all(re.search(r"[^\W\d_]{3}", text) for text in days):
            spelling = "dates in words"
        if read.rival_order:
            remedy = f"Set the feed's `date_order` to {read.order} or {read.rival_order}."
            unclear = parts["date"].is_in(read.disputed), f"does not show which number is the day. {remedy}"
        elif any(year_first) and not all(year_first):
            unclear = _swapped_by_a_spreadsheet(parts["date"], days)
    readings = {text: reading for text in clocks if (reading := _clock(text, timezone))}
    of_day_s = _looked_up(parts["clock"], {text: reading[0] for text, reading in readings.items()})
    offsets_s = {text: reading[1] for text, reading in readings.items() if reading[1] is not None}
    offset_s = _looked_up(parts["clock"], offsets_s) if offsets_s else None
    wall_s = _looked_up(parts["date"], days) * DAY_S + of_day_s
    return Stamps(_rows(wall_s, offset_s, of_day_s == DAY_S), spelling, any(readings), unclear)


def _looked_up(texts: pl.Series, numbers: Mapping[str, int | None]) -> pl.Series:
    known = pl.Series(list(numbers), dtype=pl.String).cast(texts.dtype).to_physical()
    values = pl.Series(list(numbers.values()), dtype=pl.Int64)
    codes = texts.to_physical()
    count = int(max(each.to_numpy().max(initial=0) for each in (codes, known))) + 1
    return pl.repeat(None, count, dtype=pl.Int64, eager=True).scatter(known, values).gather(codes)


def _swapped_by_a_spreadsheet(dates: pl.Series, days: Mapping[str, int]) -> tuple[pl.Series, str] | None:
    """Excel turns 01/02 into a date by its own order, and leaves 13/02 as text."""
    moves = _looked_up(dates, days).diff()
    if not ((moves < 0).any() and (moves > 0).any()):
        return None
    message = (
        "is out of order among dates in two spellings, so a spreadsheet may have swapped days and months. "
        "Use the file as it was exported, or give all dates one spelling."
    )
    return (moves < 0).fill_null(False), message


def _clock(text: str, timezone: str) -> tuple[int, int | None] | None:
    """The seconds since midnight, and the offset if one follows."""
    if not (match := _CLOCK.fullmatch(text or "0:00")):
        return None
    hour, minute, second, tenth = (int(part or 0) for part in match.groups()[:4])
    if match[5] and hour <= 12:
        hour = hour % 12 + 12 * (match[5] in "Pp")
    of_day_s = hour * 3600 + minute * 60 + second + (tenth >= 5)
    zone = re.sub(r"(?<=\d) ?(\[.*\]|\(.*\)|[A-Z]{3,4})$", "", match[6].strip()).strip("()[] ")
    offset_s = offset_of(zone, timezone) if zone else None
    return (of_day_s, offset_s) if of_day_s <= DAY_S and (offset_s is not None or not zone) else None
