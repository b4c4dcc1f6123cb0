"""The `feeds` section of the site file."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from ies_platform.site import units
from ies_platform.site.fields import Day, Hours, Name, Section, TimeOfDay, Timezone, fault_at, vocabulary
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


def _encoding(given: Any) -> str:
    try:
        "".encode(str(given))
    except LookupError:
        raise ValueError(f"'{given}' is not an encoding. Use one like utf-8, cp1252 or gbk.") from None
    return str(given)


class Series(Section):
    column: Name
    unit: Annotated[SeriesUnit, PlainValidator(_unit)]
    min: Annotated[Limit, PlainValidator(_limit)] | None = None
    max: Annotated[Limit, PlainValidator(_limit)] | None = None
    published: TimeOfDay | None = None
    delay: Hours = 0.0
    cumulative: bool = False
    max_gap: Hours = 12.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.published is not None and self.delay:
            raise fault_at("delay", "A published series is known ahead. Remove `delay` or `published`.")
        if self.cumulative and not self.unit.per_row:
            raise fault_at("cumulative", "A register counts an amount. Give its `unit` as kWh, m3 or kg.")
        if self.min and self.max and self.min.per_row == self.max.per_row and self.min.value > self.max.value:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        return self


class Simulator(Section):
    start: Day
    seed: Annotated[int, Field(ge=0)] = 0


class Feed(Section):
    file: Name | None = None
    simulator: Simulator | None = None
    series: Annotated[dict[Name, Series], Field(min_length=1)]
    timezone: Timezone | None = None
    stamp: Literal["start", "end"] = "start"
    encoding: Annotated[str, PlainValidator(_encoding)] | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    time_column: Name | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: Name | None = None
    missing_values: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and self.simulator is None:
            raise fault_at("file", "This key is missing. Add the path of the CSV file.")
        if self.simulator and (for_files := sorted(self.model_fields_set - {"simulator", "series"})):
            raise fault_at(for_files[0], "A simulated feed has no file. Remove this key or `simulator`.")
        if self.time_format and self.date_order:
            raise fault_at("date_order", "`time_format` already fixes the order. Remove one of them.")
        return self
