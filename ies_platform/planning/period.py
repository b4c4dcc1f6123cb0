"""The steps on which a plan models a year: all those of its period, or its typical days."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ies_platform.feeds.history import History
from ies_platform.model.components.storage import Storage
from ies_platform.model.components.storing import ENERGY
from ies_platform.model.program import Axis
from ies_platform.model.template import Template
from ies_platform.planning import period_accounts
from ies_platform.planning.typical_days import COMBINATION, TypicalDays, day_layout, long_profiles
from ies_platform.site.clock import Clock
from ies_platform.site.fields import Floats, Ints

YEAR_H = 8760
_SAMPLE_DAYS = 45


@dataclass(frozen=True)
class Period:
    history: History
    dates: list[date]
    typical: TypicalDays | None = None

    @property
    def clock(self) -> Clock:
        return self.history.site.clock

    @cached_property
    def steps(self) -> Ints:
        """Those of the calendar."""
        return self.clock.steps(self.dates[0], self.dates[-1])

    @cached_property
    def days(self) -> Ints:
        """For each modelled step, its day from 0."""
        if self.typical:
            return np.repeat(np.arange(len(self.typical.weights)), self.clock.steps_per_day)
        return np.repeat(np.arange(len(self.dates)), [len(self.clock.steps(day)) for day in self.dates])

    @property
    def per_year(self) -> float:
        """How often the period fits in 8,760 h."""
        return YEAR_H / (24 * len(self.dates) if self.typical else len(self.steps) * self.history.site.step)

    @cached_property
    def axis(self) -> Axis:
        if not self.typical:
            return Axis.cycles(len(self.steps), np.array([self.per_year]))
        stores = [name for name, each in self.history.site.components.items() if isinstance(each, Storage)]
        linked = () if self.typical.sequence is None else tuple((name, ENERGY) for name in stores)
        return Axis.cycles(self.clock.steps_per_day, self.typical.weights * self.per_year, linked)

    def inputs(self, model: Template) -> dict[Any, Floats]:
        clock, typical = self.clock, self.typical
        if typical:
            accounts = period_accounts.inputs_for_typical_days(model, clock.steps_per_day, len(typical.weights))
            return model.calendar(typical.calendar_steps(clock)) | typical.series() | accounts
        accounts = period_accounts.inputs_for_every_step(model, clock, self.steps)
        return model.calendar(self.steps) | self.history.actuals(self.steps) | accounts

    def sampled(self) -> "Period":
        """Every so many days, each standing alone for those around it: enough for a first guess."""
        stride = max(len(self.dates) // _SAMPLE_DAYS, 1)
        stride += stride % 7 == 0  # else all would be the same day of the week
        groups = np.arange(len(self.dates)) // stride
        counts = np.bincount(groups)
        picked, numbers = np.cumsum(counts) - counts // 2 - 1, np.arange(len(counts)) + 1
        days = {"kind": COMBINATION, "weight_days": counts * 1.0, "calendar_day": pl.Series(self.dates)[picked]}
        layout = day_layout(self.clock, self.dates)[picked]
        profiles = long_profiles({name: values[layout] for name, values in self.history.actuals(self.steps).items()})
        members = pl.DataFrame({"day": self.dates, "typical_day": groups + 1, "extreme": False})
        typical = TypicalDays(pl.DataFrame({"typical_day": numbers, **days}), profiles, members, pl.DataFrame())
        return replace(self, typical=typical)

    def when(self, n: int) -> str:
        """The time of a modelled step, for messages."""
        if self.typical:
            day, step = divmod(n, self.clock.steps_per_day)
            return f"hour {step / self.clock.steps_per_hour:g} of typical day {day + 1}"
        return self.clock.spell(self.clock.start_of(self.steps[n]))
