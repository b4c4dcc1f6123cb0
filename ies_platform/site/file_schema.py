"""A feed's series, and the keys that say how its files are written."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from ies_platform.site import units
from ies_platform.site.fields import Hours, Name, TimeOfDay, Timezone
from ies_platform.site.section import Parsed, Section, fault_at, key, vocabulary
from ies_platform.site.units import SeriesUnit


@dataclass(frozen=True)
class Limit:
    """A plausible extreme, on the series or, with `per_row`, on the amount in each row of the file."""

    value: float
    per_row: bool


def _unit(given: Any, info: ValidationInfo) -> SeriesUnit:
    return units.series_unit(str(given), vocabulary(info).currency)


def _limit(given: Any, info: ValidationInfo) -> Limit:
    currency = vocabulary(info).currency
    series: SeriesUnit | None = info.data.get("unit")
    wanted = series.dimension.wanted(currency) if series else "a number and a unit"
    parts = units.split_quantity(str(given))
    if parts is None:
        raise ValueError(f"'{given}' is not a quantity. Give {wanted}.")
    unit = units.series_unit(parts[1], currency)
    if series and (unit.dimension != series.dimension or unit.per_row > series.per_row):
        raise ValueError(f"'{given}' does not fit the series' unit. Give {wanted}.")
    return Limit(parts[0] * unit.factor + unit.offset, unit.per_row)


def _encoding(given: Any, _: object) -> str:
    try:
        "".encode(str(given))
    except LookupError:
        raise ValueError(f"'{given}' is not an encoding. Use one like utf-8, cp1252 or gbk.") from None
    return str(given)


AnyLimit = Annotated[Limit, Parsed(_limit, "`0 kW`", ("string", "number"))]


class Series(Section):
    column: Name = key("Its name in the header")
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

    timezone: Timezone | None = key("For times without an offset, if not the site's. `UTC+1` ignores summer time", None)
    stamp: Literal["start", "end"] = key("Which end of its interval a row's time marks", "start")
    encoding: Annotated[str, Parsed(_encoding, "`cp1252`")] | None = key("Else the first to spell the columns", None)
    separator: Literal[",", ";", "\t", "|"] | None = key("", None)
    decimal: Literal[".", ","] | None = key("", None)
    header_row: Annotated[int, Field(ge=1)] | None = key("From 1. Else the line with the wanted columns", None)
    time_column: Name | None = key("Else the first with times, preferring those with offsets", None)
    date_order: Literal["dmy", "mdy", "ymd"] | None = key("Dates with points are day first", None)
    time_format: Name | None = key("For other than numeric dates and Unix time, such as `%d %b %Y %H:%M`", None)
    missing_values: tuple[str, ...] = key("Texts that mean no value, besides `-`, `NaN`, `n/a` and the like", ())

    @model_validator(mode="after")
    def _one_date_order(self) -> Self:
        if self.time_format and self.date_order:
            raise fault_at("date_order", "`time_format` already fixes the order. Remove one of them.")
        return self
