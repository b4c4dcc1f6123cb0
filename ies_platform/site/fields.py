"""Field types of the site file. Every scalar arrives as the text that the user wrote."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, time
from functools import cache
from typing import Annotated, Any
from zoneinfo import available_timezones

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, ValidationInfo, model_validator
from pydantic_core import PydanticCustomError

from ies_platform.errors import suggest
from ies_platform.site import units
from ies_platform.site.units import Dimension

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Vocabulary:
    """What a value may refer to, gathered before validation so that all errors come at once."""

    currency: str
    series: Mapping[str, Dimension | None] = field(default_factory=dict)  # None: its own unit is wrong
    component_types: Mapping[str, type[BaseModel]] = field(default_factory=dict)


def vocabulary(info: ValidationInfo) -> Vocabulary:
    assert isinstance(info.context, Vocabulary)
    return info.context


class Section(BaseModel):
    """A mapping in the site file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, given: Any) -> Any:
        # Pydantic reports an unknown key with its value only; let that value carry the right keys.
        if not isinstance(given, dict):
            return given
        keys = tuple(spec.alias or name for name, spec in cls.model_fields.items())
        return {key: value if key in keys else keys for key, value in given.items()}


@dataclass(frozen=True)
class Profile:
    """A value that may vary in time: a constant plus any number of series."""

    constant: float = 0.0
    series: tuple[str, ...] = ()
    not_negative: bool = False

    def at(self, values: Mapping[Any, Any]) -> Any:
        """Its value, given a number or an array for each series."""
        return sum((values[name] for name in self.series), self.constant)


def _text(given: Any, wanted: str) -> str:
    if not isinstance(given, str):
        raise ValueError(f"Give {wanted}.")
    return given


def _signed(value: float, text: str, sign: str) -> float:
    if sign == "positive" and value <= 0:
        raise ValueError(f"'{text}' is not above zero. Give a positive value.")
    if sign == "not negative" and value < 0:
        raise ValueError(f"'{text}' is negative. Give zero or more.")
    return value


def quantity(dimension: Dimension, sign: str = "not negative") -> PlainValidator:
    def parse(given: Any, info: ValidationInfo) -> float:
        currency = vocabulary(info).currency
        text = _text(given, dimension.wanted(currency))
        return _signed(units.convert(text, dimension, currency), text, sign)

    return PlainValidator(parse)


def profile(dimension: Dimension, sign: str = "any") -> PlainValidator:
    def parse(given: Any, info: ValidationInfo) -> Profile:
        known = vocabulary(info)
        wanted = f"{dimension.wanted(known.currency)}, the name of a series, or a list of those"
        constant, series, faults = 0.0, [], []
        for part in given if isinstance(given, list) and given else [given]:
            try:
                text = _text(part, wanted)
                if text in known.series:
                    series.append(_series_of(dimension, text, known))
                elif units.split_quantity(text):
                    constant += units.convert(text, dimension, known.currency)
                else:
                    raise ValueError(f"No feed has a series '{text}'. {suggest(text, known.series)}")
            except ValueError as fault:
                faults.append(str(fault))
        if faults:
            raise ValueError(" ".join(faults))
        return Profile(constant if series else _signed(constant, str(given), sign), tuple(series), sign != "any")

    return PlainValidator(parse)


def _series_of(dimension: Dimension, name: str, known: Vocabulary) -> str:
    found = known.series[name]
    if found not in (None, dimension):
        assert found is not None
        raise ValueError(f"Series '{name}' is {found.name}. Give {dimension.wanted(known.currency)}.")
    return name


def _series_name(given: Any, info: ValidationInfo) -> str:
    name = _text(given, "the name of a series")
    if name not in vocabulary(info).series:
        raise ValueError(f"No feed has a series '{name}'. {suggest(name, vocabulary(info).series)}")
    return name


def parse_day(given: Any) -> date:
    try:
        day = date.fromisoformat(_text(given, "a day"))
    except ValueError:
        raise ValueError(f"'{given}' is not a day. Write it like 2023-03-20.") from None
    if not 1971 <= day.year <= 2199:
        raise ValueError(f"{day} is out of range. Give a day between 1971 and 2199.")
    return day


def _time_of_day(given: Any) -> time:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(given))):
        raise ValueError(f"'{given}' is not a time of day. Write it like 13:00.")
    return time(int(match[1]), int(match[2]))


_timezones = cache(available_timezones)


def _timezone(given: Any) -> str:
    name = _text(given, "a time zone, such as Europe/Berlin")
    if name in _timezones():
        return name
    if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])0?(\d|1[0-2])(:00)?", name):
        return f"Etc/GMT{'-' if offset[1] == '+' else '+'}{offset[2]}"  # the database's signs are reversed
    nearest = suggest(name, sorted(_timezones()))
    remedy = nearest if nearest.endswith("?") else "Use a name like Europe/Berlin, or UTC+1."
    raise ValueError(f"'{name}' is not a time zone. {remedy}")


def fault_at(key: str, message: str) -> PydanticCustomError:
    """An error found across a section's keys, reported at one of them."""
    return PydanticCustomError("at_key", "{message}", {"key": key, "message": message})


Name = Annotated[str, Field(min_length=1)]
SeriesName = Annotated[str, PlainValidator(_series_name)]
Day = Annotated[date, PlainValidator(parse_day)]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day)]
Timezone = Annotated[str, PlainValidator(_timezone)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Kilowatts = Annotated[float, quantity(units.POWER)]
KilowattHours = Annotated[float, quantity(units.ENERGY)]
Hours = Annotated[float, quantity(units.DURATION)]
PositiveHours = Annotated[float, quantity(units.DURATION, "positive")]
PowerProfile = Annotated[Profile, profile(units.POWER)]
PowerLimit = Annotated[Profile, profile(units.POWER, "not negative")]
PriceProfile = Annotated[Profile, profile(units.ENERGY_PRICE)]
