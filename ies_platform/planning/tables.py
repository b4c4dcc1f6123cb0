"""A plan as the rows of its tables."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl

from ies_platform.model.carbon_cost import renewable_reward
from ies_platform.model.device import sized_devices
from ies_platform.planning import money
from ies_platform.planning.cash_flow import appraisal, cash_flow
from ies_platform.planning.period import Period
from ies_platform.planning.sizing import Sizing
from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.site.fields import Floats
from ies_platform.site.plan_schema import Plan


@dataclass(frozen=True)
class Candidate:
    sizing: Sizing
    checked: list[Year]


class PlanTables:
    def __init__(self, plan: Plan, stages: list[Stage], every_step: Period, baseline: list[Year] | None) -> None:
        self._plan, self._stages, self._period, self._baseline = plan, stages, every_step, baseline
        self._rows: dict[str, list[pl.DataFrame]] = defaultdict(list)

    def add(self, table: str, **columns: Any) -> None:
        self._rows[table].append(pl.DataFrame(columns))

    def frames(self) -> dict[str, pl.DataFrame]:
        return {table: pl.concat(rows, how="diagonal_relaxed") for table, rows in self._rows.items()}

    def add_solution(self, number: int, candidate: Candidate, sized_on: Period, selected: bool, score: Any) -> None:
        sizing, stages = candidate.sizing, self._stages
        notes = {"method": sizing.method, "relaxed": "; ".join(sizing.relaxed) or "nothing"}
        about: dict[str, Any] = self._figures(candidate) | notes | {"timed_out": sizing.timed_out}
        self.add("plan_results", solution=number, selected=selected, score=score, **about)
        self._rows["plan_cash_flows"].append(self._cash_flow(candidate).with_columns(solution=number))
        fixed = money.fixed_costs(self._plan, stages, sizing.added)
        for n, figures in enumerate(self._by_stage(candidate)):
            stage, key = stages[n], {"solution": number, "stage": n + 1}
            span = {"first_year": stage.first_year + 1, "years": stage.years} if self._plan.stages else {}
            shares = {"renewable_share": candidate.checked[n].renewable_share}
            shares["renewable_reward"] = renewable_reward(stage.site, sizing.added[n])
            self.add("plan_stages", **key, **span, **figures, **shares, fixed_annual_cost=float(sum(fixed[n].values())))
            self._add_days(key, candidate.checked[n], self._baseline[n] if self._baseline else None)
            self._add_worst_days(key, sizing.years[n], sized_on)
        for row in self._capacities(sizing):
            self.add("plan_capacities", solution=number, **row)
        for (component, term), cost in self._costs(candidate).items():
            self.add("plan_costs", solution=number, component=component, term=term, annual_cost=cost)
        steering = sizing.objective - about["annual_cost"]  # tie-breaks and penalties, which nobody pays
        for n, found in enumerate(sizing.rounds):
            bounds = {name: None if cost is None else cost - steering for name, cost in asdict(found).items()}
            self.add("plan_rounds", solution=number, round=n + 1, **bounds)

    def add_comparison(self, number: int, alternatives: dict[str, Candidate]) -> None:
        shown = ("annual_cost", "checked_annual_cost", "emissions_kg", "gap", "net_present_value")
        for name, candidate in alternatives.items():
            figures, key = self._figures(candidate), {"solution": number, "alternative": name}
            self.add("plan_comparisons", **key, **{figure: figures.get(figure) for figure in shown})
            for row in self._capacities(candidate.sizing):
                self.add("plan_comparison_capacities", **key, **row)

    def _by_stage(self, candidate: Candidate) -> list[dict[str, float]]:
        plan, stages, added = self._plan, self._stages, candidate.sizing.added
        views = {"": (added, candidate.sizing.years), "checked_": (added, candidate.checked)}
        if self._baseline:
            views["baseline_"] = ([{} for _ in stages], self._baseline)
        rows: list[dict[str, float]] = [{} for _ in stages]
        for view, (built, years) in views.items():
            for row, cost, year in zip(rows, money.stage_costs(plan, stages, built, years), years, strict=True):
                row[f"{view}annual_cost"], row[f"{view}emissions_kg"] = cost, year.total("emitted_kg")
                row[f"{view}life_cycle_kg"] = year.total("life_cycle_kg")
                row[f"{view}unserved_kwh"] = year.total("unserved_kw") * year.site.step
                row[f"{view}curtailed_kwh"] = year.total("curtailed_kw") * year.site.step
        return rows

    def _figures(self, candidate: Candidate) -> dict[str, Any]:
        rows, stages = self._by_stage(candidate), self._stages
        figures: dict[str, Any] = {
            name: sum(
                row[name] * (stage.cost_share if name.endswith("cost") else stage.time_share)
                for row, stage in zip(rows, stages, strict=True)
            )
            for name in rows[0]
        }
        gap = candidate.sizing.slack / max(abs(figures["annual_cost"]), 1)
        return figures | {"gap": round(gap, 12) if gap < np.inf else None} | appraisal(self._cash_flow(candidate))

    def _cash_flow(self, candidate: Candidate) -> pl.DataFrame:
        unchanged = [year.operating_cost for year in self._baseline] if self._baseline else [None] * len(self._stages)
        operating = [year.operating_cost for year in candidate.checked]
        return cash_flow(self._plan, self._stages, candidate.sizing.added, operating, unchanged)

    def _capacities(self, sizing: Sizing) -> list[dict[str, Any]]:
        bought = {(n, name): (more, i.cost) for n, name, more, i in money.purchases(self._stages, sizing.added)}
        rows = []
        for n, (stage, added) in enumerate(zip(self._stages, sizing.added, strict=True)):
            for name, device in sized_devices(stage.site).items():
                more, price = bought.get((n, name), (0.0, 0.0))
                holds_co2 = all(stage.site.substance(node).is_co2 for node in device.nodes())
                sizes = {"capacity": device.capacity + added.get(name, 0.0), "added": float(more)}
                unit = "kg" if holds_co2 else device.capacity_unit
                rows.append({"stage": n + 1, "component": name, **sizes, "unit": unit, "investment": more * price})
        return rows

    def _costs(self, candidate: Candidate) -> dict[tuple[str, str], float]:
        costs: dict[tuple[str, str], float] = defaultdict(float)
        fixed = money.fixed_costs(self._plan, self._stages, candidate.sizing.added)
        for stage, own, year in zip(self._stages, fixed, candidate.checked, strict=True):
            running = {key[1:]: float(cost @ year.weights) for key, cost in year.results.items() if key.kind == "cost"}
            for key, cost in (own | running).items():
                costs[key] += stage.cost_share * cost
        return costs

    def _add_days(self, key: dict[str, int], checked: Year, baseline: Year | None) -> None:
        days, dates = self._period.days, self._period.dates

        def daily(year: Year, kind: str) -> Floats:
            by_step = sum((values for k, values in year.results.items() if k.kind == kind), np.zeros(len(days)))
            return np.asarray(np.bincount(days, by_step))

        years = {"": checked} | ({"baseline_": baseline} if baseline else {})
        kinds = {"cost": "cost", "emissions_kg": "emitted_kg"}
        figures = {view + name: daily(year, kind) for view, year in years.items() for name, kind in kinds.items()}
        self.add("plan_days", **key, day=dates, **figures)
        day_ends = np.searchsorted(days, np.arange(len(dates)), side="right") - 1
        for result, energy_kwh in checked.results.items():
            if result.kind == "energy_kwh":
                self.add("plan_levels", **key, day=dates, component=result.component, energy_kwh=energy_kwh[day_ends])

    def _add_worst_days(self, key: dict[str, int], year: Year, period: Period) -> None:
        days = period.days
        place: dict[str, Any] = {"typical_day": days + 1} if period.typical else {"day": pl.Series(period.dates)[days]}
        place["step"] = np.arange(len(days)) - np.searchsorted(days, days)
        for name, factor in year.factors.items():
            self.add("plan_worst_days", **key, **place, series=name, factor=factor, value=year.inputs[name])
