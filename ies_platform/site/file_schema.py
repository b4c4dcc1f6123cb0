"""A feed's series, and the keys that say how its files are written."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from ies_platform.site import units
from ies_platform.site.fields import FileTimezone, Hours, Name, TimeOfDay
from ies_platform.site.section import Parsed, Section, fault_at, key, vocabulary
from ies_platform.site.units import SeriesUnit


@dataclass(frozen=True)
class Limit:
    """A plausible extreme, on the series or, with `per_row`, on the amount in each row of the file."""

    value: float
    per_row: bool


def _unit(given: Any, info: ValidationInfo) -> SeriesUnit:
    currency, fuel = vocabulary(info).currency, info.data.get("heating_value")
    unit = units.series_unit(str(given), currency, fuel)
    if fuel and unit == units.series_unit(str(given), currency):
        per = next(iter(fuel))
        raise ValueError(f"`heating_value` is per {per}, and '{given}' is not. Give {per} or {per}/h, or remove it.")
    return unit


def _heating_value(given: Any, info: ValidationInfo) -> units.HeatingValues:
    return units.heating_value(str(given), vocabulary(info).currency)


def _limit(given: Any, info: ValidationInfo) -> Limit:
    currency = vocabulary(info).currency
    series: SeriesUnit | None = info.data.get("unit")
    wanted = series.dimension.wanted(currency) if series else "a number and a unit"
    parts = units.split_quantity(str(given))
    if parts is None:
        raise ValueError(f"'{given}' is not a quantity. Give {wanted}.")
    unit = units.series_unit(parts[1], currency, info.data.get("heating_value"))
    if series and (unit.dimension != series.dimension or unit.per_row > series.per_row):
        raise ValueError(f"'{given}' does not fit the series' unit. Give {wanted}.")
    return Limit(parts[0] * unit.factor + unit.offset, unit.per_row)


def _encoding(given: Any, _: object) -> str:
    try:
        b"0000".decode(str(given), errors="replace")
    except (LookupError, ValueError):
        raise ValueError(f"'{given}' is not an encoding. Use one like utf-8, cp1252 or gbk.") from None
    return str(given)


AnyLimit = Annotated[Limit, Parsed(_limit, "`0 kW`", ("string", "number"))]


class Series(Section):
    column: Name = key("Its name in the header, or [another way to name it](feeds.md#naming-a-column)")
    where: dict[Name, Name] = key("Only the rows whose columns hold these texts, such as `{meter: A7}`", {})
    heating_value: Annotated[units.HeatingValues, Parsed(_heating_value, "`10.5 kWh/m3`")] | None = key(
        "Turns a volume or a mass of fuel into energy", None
    )
    unit: Annotated[SeriesUnit, Parsed(_unit, "`kW`", ("string", "number"))] = key(
        "An amount (`kWh`, `m3`, `kg`) is per row, and becomes a rate"
    )
    min: AnyLimit | None = key("Lower values are repaired", None)
    max: AnyLimit | None = key("Higher values are repaired", None)
    published: TimeOfDay | None = key("A whole local day is known from this time on the day before", None)
    delay: Hours = key("A value is known this long after its row and its step have ended", "0 h")
    cumulative: bool = key("The column is a register, and is differenced. A reset counts as a missing value", False)
    max_gap: Hours = key("The longest gap that is repaired", "12 h")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.published is not None and self.delay:
            raise fault_at("delay", "A published series is known ahead. Remove `delay` or `published`.")
        if self.cumulative and not self.unit.per_row:
            raise fault_at("cumulative", "A register counts an amount. Give its `unit` as kWh, m3 or kg.")
        if self.min and self.max and self.min.per_row == self.max.per_row and self.min.value > self.max.value:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        return self


class FileFormat(Section):
    """What a file may not say about itself. Whatever a key does not give is detected."""

    timezone: FileTimezone | None = key(
        "For times without an offset. Else the one that the file names, else the site's. `UTC+1` ignores summer time",
        None,
    )
    stamp: Literal["start", "end"] | None = key(
        "Which end of its interval a row's time marks. Else `start`, unless the file says otherwise", None
    )
    sheet: Name | None = key(
        "Of a workbook. Else the one with the columns. `*` stands for any text, and joins sheets", None
    )
    encoding: Annotated[str, Parsed(_encoding, "`cp1252`")] | None = key("Else the first to spell the columns", None)
    separator: Literal[",", ";", "\t", "|"] | None = key("", None)
    decimal: Literal[".", ","] | None = key("", None)
    header_row: Annotated[int, Field(ge=1)] | None = key("From 1. Else the line with the wanted columns", None)
    time_column: Name | None = key("Else the first with times, preferring those with offsets", None)
    clock_column: Name | None = key("The time of day, or the hour's or period's number, beside a date column", None)
    date_order: Literal["dmy", "mdy", "ymd"] | None = key("Dates with points are day first", None)
    time_format: Name | None = key("For a spelling that is not detected, such as `%Y/%j %H%M`", None)
    year: Annotated[int, Field(ge=1971, le=2199)] | None = key("For an EPW file. Else that of its first row", None)
    missing_values: tuple[str, ...] = key("Texts that mean no value, besides `-`, `NaN`, `n/a` and the like", ())

    @model_validator(mode="after")
    def _one_date_order(self) -> Self:
        if self.time_format and self.date_order:
            raise fault_at("date_order", "`time_format` already fixes the order. Remove one of them.")
        return self
