"""Parts of the local calendar: recurring windows, the tariffs made of them, and outages."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, Self

import numpy as np
import polars as pl
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from ies_platform.site import units
from ies_platform.site.clock import Clock, days_off, is_holiday
from ies_platform.site.fields import Bools, Floats, Ints, parse_day, parse_time_of_day, quantity
from ies_platform.site.section import Parsed, Section, fault_at, key, vocabulary

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DayKind = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "workday", "weekend", "holiday"]


def _hours(given: Any, info: ValidationInfo) -> tuple[int, int]:
    if len(ends := re.split(r"\s*(?:-|\u2013|to)\s*", str(given))) != 2:
        raise ValueError(f"'{given}' is not a span of the day. Write it like 08:00-20:00.")
    times = [time() if end == "24:00" else parse_time_of_day(end) for end in ends]
    first, end = (3600 * each.hour + 60 * each.minute for each in times)
    if first % vocabulary(info).step_s or end % vocabulary(info).step_s:
        raise ValueError(f"'{given}' begins or ends inside a step. Round it, or use a shorter `step`.")
    return first, end


def _season(given: Any, _: object) -> tuple[int, int]:
    try:
        first, last = (date.fromisoformat(f"2024-{end}") for end in re.split(r"\s+to\s+", str(given)))
    except ValueError:
        raise ValueError(f"'{given}' is not a season. Write month-day twice, like 11-01 to 03-31.") from None
    return 100 * first.month + first.day, 100 * last.month + last.day


def _known_holidays(days: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
    if "holiday" in days and not vocabulary(info).has_holidays:
        raise ValueError("The site has no holidays. Add `holidays`, such as DE-HE, to its `location`.")
    return days


def _between(values: Ints, first: int, end: int) -> Bools:
    """From `first` up to `end`, going round if `end` is not later."""
    return (values >= first) & (values < end) if first < end else (values >= first) | (values < end)


class TimeWindow(Section):
    """The steps that meet all the keys given, by the local clock and date of their start."""

    hours: Annotated[tuple[int, int], Parsed(_hours, "`08:00-20:00`")] | None = key("May run past midnight", None)
    days: (
        Annotated[
            tuple[DayKind, ...],
            Field(min_length=1),
            BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
            AfterValidator(_known_holidays),
        ]
        | None
    ) = key("Any of these. A `workday` is neither a weekend nor a public holiday", None)
    season: Annotated[tuple[int, int], Parsed(_season, "`11-01 to 03-31`")] | None = key("Both days included", None)

    def covers(self, local: pl.Series, region: str | None) -> Bools:
        covered = np.ones(len(local), dtype=bool)
        if self.hours:
            covered &= _between(local.dt.time().cast(pl.Int64).to_numpy() // 10**9, *self.hours)
        if self.season:
            month_day = 100 * local.dt.month().cast(pl.Int64) + local.dt.day()
            covered &= _between(month_day.to_numpy(), self.season[0], self.season[1] + 1)
        if self.days:
            covered &= np.any([_is(kind, local, region) for kind in self.days], axis=0)
        return covered


def _is(kind: str, local: pl.Series, region: str | None) -> Bools:
    if kind in _WEEKDAYS:
        return (local.dt.weekday() == _WEEKDAYS.index(kind) + 1).to_numpy()
    if kind == "holiday":
        return is_holiday(local, region)
    return ~days_off(local, region) if kind == "workday" else days_off(local, region, with_holidays=False)


Price = Annotated[float, quantity(units.ENERGY_PRICE, "any")]


class Rate(TimeWindow):
    price: Price = key("The price in this window")


class Tariff(Section):
    """A time-of-use price. Its name can stand wherever a series of prices can, and it is always known ahead."""

    price: Price = key("The price when no rate applies")
    rates: tuple[Rate, ...] = key("The first that applies wins")

    def prices(self, local: pl.Series, region: str | None) -> Floats:
        prices = np.full(len(local), self.price)
        for rate in reversed(self.rates):
            prices[rate.covers(local, region)] = rate.price
        return prices


def _moment(whole_days_added: int) -> Parsed:
    def parse(given: Any, _: object) -> datetime:
        day, *clock = re.split("[ T]", str(given), maxsplit=1)
        if clock:
            return datetime.combine(parse_day(day), parse_time_of_day(clock[0]))
        return datetime.combine(parse_day(day) + timedelta(whole_days_added), time())

    return Parsed(parse, "`2025-03-20 08:00`")


class Outage(Section):
    """A span of local time in which a component is out of service, known ahead. It takes every step that it touches."""

    first: Annotated[datetime, _moment(0)] = key("A day alone means its start", alias="from")
    end: Annotated[datetime, _moment(1)] = key("A day alone means its end", alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.first:
            raise fault_at("to", "The outage ends before it starts. Swap `from` and `to`.")
        return self


def in_service(outages: Sequence[Outage], clock: Clock, steps: Ints) -> Floats:
    available = np.ones(len(steps))
    for outage in outages:
        first_s, end_s = (clock.instant(moment.date(), moment.time()) for moment in (outage.first, outage.end))
        available[(clock.start_of(steps + 1) > first_s) & (clock.start_of(steps) < end_s)] = 0
    return available
