"""Types of value in the site file. Every scalar arrives as the text that the user wrote."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, ValidationInfo

from ies_platform.errors import suggest
from ies_platform.site import units
from ies_platform.site.section import Parsed, Vocabulary, vocabulary
from ies_platform.site.units import Dimension

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# The database has fixed offsets only in whole hours. These places keep theirs all year.
_FIXED_ZONES = {
    -9.5: "Pacific/Marquesas",
    4.5: "Asia/Kabul",
    5.5: "Asia/Kolkata",
    5.75: "Asia/Kathmandu",
    6.5: "Asia/Yangon",
    9.5: "Australia/Darwin",
}


@dataclass(frozen=True)
class Profile:
    """A value that may vary in time: a constant plus series, each with a factor, or a formula in series."""

    constant: float = 0.0
    series: tuple[tuple[str, float], ...] = ()
    not_negative: bool = False
    formula: Callable[[Mapping[Any, Any]], Any] | None = None

    @property
    def varies(self) -> bool:
        return bool(self.series or self.formula)

    def at(self, values: Mapping[Any, Any]) -> Any:
        """Its value, given a number or an array for each series."""
        if self.formula:
            return self.formula(values)
        return sum((factor * values[name] for name, factor in self.series), self.constant)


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


def read_quantity(given: Any, dimension: Dimension, known: Vocabulary, sign: str = "not negative") -> float:
    dimension = dimension.by_mass() if known.measured.is_co2 else dimension
    text = _text(given, dimension.wanted(known.currency))
    return _signed(units.convert(text, dimension, known.currency, known.measured.heating_values), text, sign)


def quantity(dimension: Dimension, sign: str = "not negative") -> Parsed:
    return Parsed(lambda given, info: read_quantity(given, dimension, vocabulary(info), sign), _example(dimension))


def profile(dimension: Dimension, sign: str = "any") -> Parsed:
    def parse(given: Any, info: ValidationInfo) -> Profile:
        known = vocabulary(info)
        wanted = f"{dimension.wanted(known.currency)}, the name of a series, or a list of those"
        constant, series, faults = 0.0, [], []
        for part in given if isinstance(given, list) and given else [given]:
            try:
                text = _text(part, wanted)
                if text in known.series:
                    series.append((text, _series_factor(text, dimension, known)))
                elif units.split_quantity(text) or re.match(r"\W\d", text):
                    constant += read_quantity(text, dimension, known, "any")
                else:
                    raise ValueError(f"No feed or tariff has a series '{text}'. {suggest(text, known.series)}")
            except ValueError as fault:
                faults.append(str(fault))
        if faults:
            raise ValueError(" ".join(faults))
        return Profile(constant if series else _signed(constant, str(given), sign), tuple(series), sign != "any")

    return Parsed(parse, f"{_example(dimension)}, or varying", ("string", "number", "array"))


def _example(dimension: Dimension) -> str:
    return f"`{dimension.example.replace('money', 'EUR')}`"


def _series_factor(name: str, dimension: Dimension, known: Vocabulary) -> float:
    found, currency = known.series[name], known.currency
    dimension = dimension.by_mass() if known.measured.is_co2 else dimension
    if found is None or found.unit == dimension.unit:
        return 1.0
    unit = "" if found == units.RATIO else found.unit
    if factor := units.stand_in_factor(unit, dimension, currency, known.measured.heating_values):
        return factor
    raise ValueError(f"Series '{name}' is {found.name}. {units.mismatch(dimension, unit, currency)}")


def _name_among(what: str, choices: Callable[[Vocabulary], Any]) -> Parsed:
    def parse(given: Any, info: ValidationInfo) -> str:
        if (name := _text(given, f"the name of a {what}")) not in (names := choices(vocabulary(info))):
            raise ValueError(f"There is no {what} '{name}'. {suggest(name, names)}")
        return name

    return Parsed(parse, f"a {what}")


def parse_day(given: Any, _: object = None) -> date:
    try:
        day = date.fromisoformat(_text(given, "a day"))
    except ValueError:
        raise ValueError(f"'{given}' is not a day. Write it like 2023-03-20.") from None
    if not 1971 <= day.year <= 2199:
        raise ValueError(f"{day} is out of range. Give a day between 1971 and 2199.")
    return day


def parse_time_of_day(given: Any, _: object = None) -> time:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(given))):
        raise ValueError(f"'{given}' is not a time of day. Write it like 13:00.")
    return time(int(match[1]), int(match[2]))


def parse_time(text: str, timezone: str) -> int:
    """In seconds since 1970. Without an offset it is local time."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"'{text}' is not a time. Write it like 2023-03-20T14:00, or with an offset.") from None
    parse_day(moment.date().isoformat())
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(timezone))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise ValueError(f"The clocks change at {text}, so it is no one time. Add its offset, such as +01:00.")
    return int(moment.timestamp())


@cache
def timezones() -> set[str]:
    return available_timezones() - {"localtime", "Factory"}


def fixed_offset_s(name: str) -> int | None:
    """The offset from UTC that a name such as `UTC+5:30` gives."""
    match = re.fullmatch(r"(?i)(?:UTC|GMT)? ?([+-]) ?(0?\d|1[0-4])(?::?(00|15|30|45))?", name.replace("\u2212", "-"))
    return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60) if match else None


def offset_name(offset_s: int) -> str:
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{hours}{f':{minutes:02}' if minutes else ''}" if offset_s else "UTC"


def _file_timezone(given: Any, info: object) -> str:
    offset_s = fixed_offset_s(str(given))
    return parse_timezone(given, info) if offset_s is None else offset_name(offset_s)


def parse_timezone(given: Any, _: object = None) -> str:
    name = _text(given, "a time zone, such as Europe/Berlin")
    if name in timezones():
        return name
    if (offset_s := fixed_offset_s(name)) is not None:
        whole_hours = f"Etc/GMT{-offset_s // 3600:+}"  # the database's signs are reversed
        if (zone := _FIXED_ZONES.get(offset_s / 3600, "") if offset_s % 3600 else whole_hours) in timezones():
            return zone
    nearest = suggest(name, sorted(timezones()))
    remedy = nearest if nearest.endswith("?") else "Use a name like Europe/Berlin, or UTC+1."
    raise ValueError(f"'{name}' is not a time zone. {remedy}")


Name = Annotated[str, Field(min_length=1)]
SeriesName = Annotated[str, _name_among("series", lambda known: known.series)]
ComponentName = Annotated[str, _name_among("component", lambda known: known.components)]
Day = Annotated[date, Parsed(parse_day, "`2025-03-20`")]
TimeOfDay = Annotated[time, Parsed(parse_time_of_day, "`13:00`")]
Timezone = Annotated[str, Parsed(parse_timezone, "`Europe/Berlin`")]
FileTimezone = Annotated[str, Parsed(_file_timezone, "`Europe/Berlin`")]
Fraction = Annotated[float, Field(ge=0, le=1)]
PositiveFraction = Annotated[float, Field(gt=0, le=1)]
Kilowatts = Annotated[float, quantity(units.POWER)]
KilowattHours = Annotated[float, quantity(units.ENERGY)]
Hours = Annotated[float, quantity(units.DURATION)]
PositiveHours = Annotated[float, quantity(units.DURATION, "positive")]
Intensity = Annotated[float, quantity(units.INTENSITY)]
PowerProfile = Annotated[Profile, profile(units.POWER)]
PowerLimit = Annotated[Profile, profile(units.POWER, "not negative")]
PriceProfile = Annotated[Profile, profile(units.ENERGY_PRICE)]
Penalty = Annotated[Profile, profile(units.ENERGY_PRICE, "positive")]
Ratio = Annotated[Profile, profile(units.RATIO, "positive")]
TemperatureProfile = Annotated[Profile, profile(units.TEMPERATURE)]
