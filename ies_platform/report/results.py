"""The stored results that a report is about."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.report.carriers import Carriers
from ies_platform.report.charts.svg import Key
from ies_platform.report.periods import Period, Read, strategies_in
from ies_platform.site.clock import Clock
from ies_platform.site.schema import Site

_MOST_STEPS = 7 * 96  # in a chart of every step


@dataclass(frozen=True)
class Results:
    site: Site
    read: Read
    period: Period
    asked_strategy: str | None

    def __post_init__(self) -> None:
        if (stored := self.read("site")).is_empty():
            remedy = "Run `ies ingest`, `ies run` or `ies plan` on it first, or give the `--home` that has its results."
            raise InputError(Problem(self.site.path, "", f"This home has nothing on site '{self.site.name}'. {remedy}"))

        for key in ("timezone", "currency"):
            if stored[key].item() != getattr(self.site, key):
                message = f"This site's stored results are in {stored[key].item()}. Change it back."
                raise InputError(self.site.problem((key,), message))

    @cached_property
    def clock(self) -> Clock:
        """With the step of the last results, which the site file may have changed since."""
        return Clock(self.site.timezone, round(3600 * self.days["step_hours"][-1]))

    @cached_property
    def carriers(self) -> Carriers:
        return Carriers(self.site)

    @cached_property
    def all_days(self) -> pl.DataFrame:
        """Of every strategy."""
        return self.period.within(self.read("days"))

    @cached_property
    def strategy(self) -> str | None:
        """The one that is shown in detail. None if nothing was dispatched."""
        return self.asked_strategy or next(iter(strategies_in(self.all_days)), None)

    @cached_property
    def days(self) -> pl.DataFrame:
        return self.all_days.filter(strategy=self.strategy or "")

    @cached_property
    def ports(self) -> pl.DataFrame:
        return self.of_strategy("ports")

    @cached_property
    def plans(self) -> dict[str, pl.DataFrame]:
        """The solutions of each, in the order of the site file."""
        stored = {
            str(name): rows for (name,), rows in self.read("plan_results").partition_by("plan", as_dict=True).items()
        }
        return {name: stored[name] for name in (*self.site.plans, *stored) if name in stored}

    def of_strategy(self, query: str, **span: date) -> pl.DataFrame:
        return self.read(query, strategy=self.strategy, **self.period.span | span)

    def key(self, component: str) -> Key:
        return Key(component, self.carriers.colour(component))

    def week_to(self, last: date, days: list[date]) -> tuple[date, date]:
        """Up to a week of those days, or less where the steps are too short to be told apart."""
        count = min(7, _MOST_STEPS // self.clock.steps_per_day)
        return min(day for day in days if day > last - timedelta(count)), last

    def cautions(self) -> list[str]:
        if self.read("site")["plant_digest"].item() == self.site.plant_digest:
            return []
        return [
            "The site file has changed since these results were made. Prices, sizes and factors that are quoted "
            "from it may not be those behind the results. Run them again."
        ]
