"""Dispatch over time: a chart for each carrier, and one for the stores."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from ies_platform.report.carriers import LOSSES, Carriers
from ies_platform.report.charts.axes import Axis, day_axis, step_axis
from ies_platform.report.charts.series import Series, lines, stacked
from ies_platform.report.charts.svg import Chart, svg_of
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_MOST_PANELS = 12  # in a day's picture
_NOISE_KW = 1e-3


@dataclass(frozen=True)
class Timeline:
    """Consecutive steps or days. Rows find their place by the column that `slots` is named after."""

    slots: pl.Series
    axis: Axis

    @classmethod
    def of_steps(cls, site: Site, times: pl.Series) -> "Timeline":
        starts = times.dt.convert_time_zone(site.timezone).to_list()
        first, last = starts[0].date(), starts[-1].date()
        label = f"Local time, {first}" + (f" to {last}" if last != first else f" ({site.timezone})")
        return cls(times.alias("time"), step_axis(starts, label))

    @classmethod
    def of_days(cls, first: date, last: date, each: int = 1) -> "Timeline":
        """A slot of several days goes by its first."""
        days = days_from_to(first, last + timedelta(-((last - first).days + 1) % each))
        return cls(pl.Series("day", days[::each]), day_axis(days, last))

    def values(self, rows: pl.DataFrame, column: str) -> Floats:
        """The sum of the rows in each slot, and NaN where there are none."""
        own, slots = (each.to_physical().to_numpy() for each in (rows[self.slots.name], self.slots))
        places, amounts = np.searchsorted(slots, own).clip(max=len(slots) - 1), rows[column].to_numpy().astype(float)
        inside = (slots[places] == own) & ~np.isnan(amounts)
        sums = np.bincount(places[inside], amounts[inside], len(slots))
        return np.where(np.bincount(places[inside], minlength=len(slots)) > 0, sums, np.nan)

    def slot(self) -> pl.Expr:
        """The slot in which a row's time or day lies."""
        slots = pl.lit(self.slots)
        return slots.gather(slots.search_sorted(pl.col(self.slots.name), side="right") - 1).alias(self.slots.name)

    def by(self, rows: pl.DataFrame, name: str, column: str) -> dict[str, Floats]:
        parts = rows.partition_by(name, as_dict=True)
        return {str(key): self.values(own, column) for (key,), own in parts.items()}


def dispatch_chart(site: Site, flows: pl.DataFrame, levels: pl.DataFrame) -> str:
    """A day's picture."""
    carriers, timeline = Carriers(site), Timeline.of_steps(site, flows["time"].unique().sort())
    return svg_of([*flow_charts(carriers, timeline, flows)[:_MOST_PANELS], *level_charts(carriers, timeline, levels)])


def flow_charts(carriers: Carriers, timeline: Timeline, flows: pl.DataFrame) -> list[Chart]:
    """From rows of component, node and power_kw. A slot may have a row for each direction."""
    charts, parts = [], carriers.gathered(flows).partition_by("carrier", "component", as_dict=True)
    by_carrier: dict[str, list[Series]] = {carrier: [] for carrier in carriers.units}
    for (carrier, name), rows in parts.items():
        both_ways = name != LOSSES and timeline.slots.name == "day"
        sides = rows.with_columns(side=pl.col("power_kw") > 0).partition_by("side") if both_ways else [rows]
        for values in (np.nan_to_num(timeline.values(side, "power_kw")) for side in sides):
            values[np.abs(values) < _NOISE_KW] = 0
            if values.any():
                by_carrier.setdefault(str(carrier), []).append(Series(str(name), carriers.colour(str(name)), values))
    for carrier, series in by_carrier.items():
        if series:
            series.sort(key=lambda each: (each.values.std() / np.abs(each.values).mean(), each.name))  # steady first
            title = f"{carrier}: supply above zero, use below"
            charts.append(stacked(title, carriers.unit(carrier), timeline.axis, series))
    return charts


def level_charts(carriers: Carriers, timeline: Timeline, levels: pl.DataFrame) -> list[Chart]:
    """From rows of component, is_co2 and energy_kwh, at the end of each step or as means over days."""
    charts, daily = [], timeline.slots.name == "day"
    for is_co2, title, unit in ((False, "Stored energy", "kWh"), (True, "Stored CO2", "kg")):
        held = timeline.by(levels.filter(is_co2=is_co2), "component", "energy_kwh")
        if series := [Series(n, carriers.colour(n), kwh) for n, kwh in sorted(held.items()) if np.nansum(kwh) > 0]:
            charts.append(lines(title, unit, timeline.axis, series, at=0.5 if daily else 1))
    return charts
