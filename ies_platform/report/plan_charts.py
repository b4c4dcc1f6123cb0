"""Charts of typical days, plans and sweeps, from the rows of their tables."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ies_platform.planning.typical_days import PEAK, UNSERVED
from ies_platform.report.carriers import Carriers
from ies_platform.report.charts.axes import Axis, labelled
from ies_platform.report.charts.comparisons import ACCENT, NEUTRAL, Point, bars, scatter
from ies_platform.report.charts.series import Series, lines, stacked
from ies_platform.report.charts.svg import INK, Chart
from ies_platform.site.schema import Site

MOST_SERIES, _MOST_BARS = 12, 24


def typical_day_charts(site: Site, weights: pl.DataFrame, profiles: pl.DataFrame) -> list[Chart]:
    """A chart for each series, with a line for each typical day that is the thicker the more days it stands for."""
    axis = Axis([(hour / 24, f"{hour:02}:00") for hour in range(0, 25, 6)], "Local time")
    rows = profiles.join(weights, "typical_day").sort("series", "typical_day", "step")
    charts = []
    for (name,), own in list(rows.partition_by("series", as_dict=True).items())[:MOST_SERIES]:
        series = []
        for day in own.partition_by("typical_day"):
            share, values = day["weight_days"][0] / weights["weight_days"].max(), day["value"].to_numpy()
            if day["kind"][0] in (PEAK, UNSERVED):
                series.append(Series("extreme days", ACCENT, values, dashed=True, width=1))
            else:
                series.append(Series("typical days, thicker for more days", NEUTRAL, values, width=0.5 + 2 * share))
        unit = site.unit_of(str(name)) if name in site.series else f"{site.currency}/kWh" * (name in site.tariffs)
        charts.append(lines(str(name), unit, axis, series, at=0.5))
    return charts


def plan_charts(site: Site, tables: Mapping[str, pl.DataFrame]) -> list[Chart]:
    """The front, and for the selected solution what is built when, and how it pays back."""
    results, carriers, money, charts = tables["plan_results"].sort("solution"), Carriers(site), site.currency, []
    selected = results.filter("selected")["solution"].item()
    if results.height > 1:
        points = [
            Point(f"no. {n}", kg + (upstream_kg or 0), cost, "selected" * (n == selected))
            for n, cost, kg, upstream_kg in results["solution", "annual_cost", "emissions_kg", "life_cycle_kg"].rows()
        ]
        x_title = "Emissions and life-cycle carbon"
        charts.append(scatter("Pareto front: cost", f"{money} a year", x_title, "kg a year", points, joined=True))
    sizes = tables["plan_capacities"].filter(solution=selected) if "plan_capacities" in tables else pl.DataFrame()
    if sizes.is_empty() or not (sizes["investment"] > 0).any():
        return charts
    stages = sorted(set(sizes["stage"]))
    built = [
        Series(str(name), carriers.colour(str(name)), own.sort("stage")["investment"].to_numpy())
        for (name,), own in sizes.sort("component").partition_by("component", as_dict=True).items()
        if own["investment"].sum() > 0
    ]
    if len(stages) > 1:
        axis = labelled([f"Stage {stage}" for stage in stages])
        charts.append(stacked("Investment at the start of each stage", money, axis, built, columns=True))
    else:
        charts.append(bars("Investment", money, [(each.name, each.values[0], each.colour) for each in built]))
    flow = tables["plan_cash_flows"].filter(solution=selected).sort("year")
    if flow.height and not flow["net"].has_nulls():
        balances = [
            Series("as paid", INK, np.cumsum(flow["net"].to_numpy())),
            Series("discounted", NEUTRAL, np.cumsum(flow["discounted_net"].to_numpy()), dashed=True),
        ]
        axis = labelled([str(year) for year in flow["year"]], "Years. The last includes the residual value")
        charts.append(lines("Balance against adding nothing", money, axis, balances, at=0.5))
    return charts


def sweep_charts(site: Site, variants: pl.DataFrame, yearly: bool) -> list[Chart]:
    """From rows of variant, label, cost and emissions_kg. A variant that failed has no cost."""
    rows = variants.drop_nulls("cost").select("variant", "label", "cost", "emissions_kg").rows()
    money, mass = (unit + " a year" * yearly for unit in (site.currency, "kg"))
    if len(rows) > _MOST_BARS:
        return [scatter("Cost", money, "Emissions", mass, [Point(f"no. {n}", kg, cost) for n, _, cost, kg in rows])]
    return [
        bars("Cost", money, [(label, cost, NEUTRAL) for _, label, cost, _ in rows]),
        bars("Emissions", mass, [(label, kg, NEUTRAL) for _, label, _, kg in rows]),
    ]
