"""EnergyPlus weather files: eight lines about the place, then rows without a header, in standard time."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files.delimited import delimited_table
from ies_platform.feeds.files.encodings import encoding_of
from ies_platform.feeds.files.header import Header
from ies_platform.feeds.files.table import Table
from ies_platform.feeds.files.text import Text
from ies_platform.site.fields import offset_name
from ies_platform.site.file_schema import FileFormat

_FIELD_COUNT = 35
# By field number: its name, its unit, the code from which a value is missing, and its name in pvlib.
_FIELDS = {
    7: ("dry bulb temperature", "degC", 99.9, "temp_air"),
    8: ("dew point temperature", "degC", 99.9, "temp_dew"),
    9: ("relative humidity", "%", 999, "relative_humidity"),
    10: ("atmospheric station pressure", "Pa", 999_999, "atmospheric_pressure"),
    11: ("extraterrestrial horizontal radiation", "Wh/m2", 9999, "etr"),
    12: ("extraterrestrial direct normal radiation", "Wh/m2", 9999, "etrn"),
    13: ("horizontal infrared radiation intensity", "Wh/m2", 9999, "ghi_infrared"),
    14: ("global horizontal radiation", "Wh/m2", 9999, "ghi"),
    15: ("direct normal radiation", "Wh/m2", 9999, "dni"),
    16: ("diffuse horizontal radiation", "Wh/m2", 9999, "dhi"),
    21: ("wind direction", "", 999, "wind_direction"),
    22: ("wind speed", "m/s", 999, "wind_speed"),
    23: ("total sky cover", "", 99, "total_sky_cover"),
    24: ("opaque sky cover", "", 99, "opaque_sky_cover"),
    33: ("albedo", "", 999, "albedo"),
}


def read_epw(path: Path, content: bytes, keys: FileFormat) -> Table:
    text = Text(path, content, encoding_of(path, content, keys.encoding, ()))
    top = next(text.blocks())
    lines = [line.rstrip(", ").split(",") for line in top["text"].head(20)]
    try:
        last = next(n for n, cells in enumerate(lines) if cells[0].upper() == "DATA PERIODS")
        offset_h, rows_per_hour = float(lines[0][-2]), int(lines[last][2])
        if not (abs(offset_h) <= 14 and rows_per_hour > 0 and 60 % rows_per_hour == 0):
            raise ValueError
    except (StopIteration, ValueError, IndexError):
        message = (
            "The LOCATION line's time zone or the DATA PERIODS line of this EPW file is broken. Download it again."
        )
        raise InputError(Problem(path, "", message)) from None
    names = [_FIELDS[n][0] if n in _FIELDS else f"field {n}" for n in range(1, _FIELD_COUNT + 1)]
    header = Header(names, last, {n - 1: about[1] for n, about in _FIELDS.items()}, (0, 0))
    table = delimited_table(text, top, header, ",", ()).whole(range(_FIELD_COUNT))
    start, end = _times(table, keys.year, 60 // rows_per_hour)
    values = (
        pl.when(_number(n, pl.Float64) >= code).then(pl.lit("")).otherwise(str(n - 1)).alias(str(n - 1))
        for n, (_, _, code, _) in _FIELDS.items()
    )
    unused = (pl.lit("").alias(str(n)) for n in range(2, 6))
    cells = table.cells.with_columns(*values, *unused, start.alias("0"), end.alias("1"))
    return replace(
        table,
        format=f"EPW, placed in {start[0][:4]}",
        header=["start", "end", *names[2:]],
        cells=cells,
        aliases=[
            (alias, n - 1)
            for n, (name, _, _, short) in _FIELDS.items()
            for alias in (short, str(n), name.replace(" ", "-", 1), name.removesuffix(" temperature"))
        ],
        timezone=offset_name(round(offset_h * 3600)),
    )


def _number(field: int, kind: type[pl.DataType] = pl.Int64) -> pl.Expr:
    return pl.col(str(field - 1)).cast(kind, strict=False)


def _times(table: Table, year: int | None, minutes: int) -> tuple[pl.Series, pl.Series]:
    """A typical year takes each month from another year, so all are placed in that of the first row."""
    month, hour = _number(2), _number(4)
    years = (pl.lit(year) if year else _number(1).first()) + (month.diff() < 0).fill_null(False).cum_sum()
    day = pl.format("{}-{}-{}", years, month, _number(3)).str.to_datetime("%Y-%m-%d", strict=False)
    ends_at = hour * 60 if minutes == 60 else (hour - 1) * 60 + (_number(5) - 1) % 60 + 1
    end = pl.when(hour.is_between(1, 24), years.is_between(1970, 2199)).then(day + pl.duration(minutes=ends_at))
    ends = table.cells.select(end).to_series()
    if ends.has_nulls():
        message = (
            "starts a row whose day and hour do not exist from 1970 on. Set the feed's `year` to one that has them."
        )
        raise table.refuse(ends.is_null(), 0, message)
    return ends.dt.offset_by(f"-{minutes}m").dt.to_string("%F %R"), ends.dt.to_string("%F %R")
