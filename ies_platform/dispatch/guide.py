"""A plan's storage levels, as targets for the end of the horizon."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ies_platform.feeds.arrivals import digest
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class PlannedLevels:
    shares: dict[str, dict[date, float]]  # of each store's capacity, over its lowest, at the end of each day

    @classmethod
    def of(cls, levels: pl.DataFrame, capacities: pl.DataFrame) -> "PlannedLevels":
        """From one solution's and stage's rows of `plan_levels` and `plan_capacities`."""
        rows = levels.join(capacities.filter(pl.col("capacity") > 0).select("component", "capacity"), "component")
        # A plan starts at a level of its choice, so energy that it never draws on means nothing.
        used_kwh = pl.col("energy_kwh") - pl.col("energy_kwh").min().over("component")
        return cls.from_frame(rows.with_columns(share=used_kwh / pl.col("capacity")))

    @classmethod
    def from_frame(cls, rows: pl.DataFrame) -> "PlannedLevels":
        """From rows of component, day and share."""
        by_store = rows.sort("day").group_by("component")
        return cls({str(name): dict(own.select("day", "share").iter_rows()) for (name,), own in by_store})

    def as_frame(self) -> pl.DataFrame:
        rows = [(store, *planned) for store in sorted(self.shares) for planned in self.shares[store].items()]
        return pl.DataFrame(rows, {"component": pl.String, "day": pl.Date, "share": pl.Float64}, orient="row")

    @cached_property
    def digest(self) -> str:
        return digest(self.as_frame().rows())

    def share(self, site: Site, store: str, end_step: int) -> float | None:
        """At the end of a step. Another year takes the plan's last day of the same date."""
        by_day, clock = self.shares.get(store, {}), site.clock
        day = clock.day_of(end_step)
        wanted = (day.month, min(day.day, 28) if day.month == 2 else day.day)
        same = (own for own in reversed(by_day) if (own.month, own.day) == wanted)
        if (planned := day if day in by_day else next(same, None)) is None:
            return None
        # The period ends at the level where it began.
        before, steps = by_day.get(planned - timedelta(1), by_day[next(reversed(by_day))]), clock.steps(day)
        return float(np.interp(end_step, [steps[0] - 1, steps[-1]], [before, by_day[planned]]))
