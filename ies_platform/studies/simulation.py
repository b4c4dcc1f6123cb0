"""A variant's dispatch over consecutive days, from the site file's initial state and with nothing stored."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import polars as pl

from ies_platform.dispatch.day import dispatch_day, needs_forecaster
from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.dispatch.plant import Plant
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.prediction import Predictor
from ies_platform.forecast.training import inputs_digest, train
from ies_platform.studies.variant import Variant


@dataclass(frozen=True)
class Simulation:
    variant: Variant
    strategy: str
    days: list[date]
    forecasters: dict[date, Forecaster]  # the site's own, by month
    planned_levels: PlannedLevels | None


@dataclass(frozen=True)
class Simulated:
    days: pl.DataFrame
    flows: pl.DataFrame
    step_hours: float
    warnings: list[str]


def simulate(simulation: Simulation) -> Simulated:
    history, strategy = simulation.variant.history(), simulation.strategy
    site, plant = history.site, Plant(history.site, simulation.planned_levels)
    history.actuals(site.clock.steps(simulation.days[0], simulation.days[-1]))  # refuses gaps before any work

    @lru_cache(maxsize=1)
    def predictor(month: date) -> Predictor | None:
        if not needs_forecaster(strategy):
            return None
        own = simulation.forecasters[month]
        return Predictor(history, own if own.inputs_digest == inputs_digest(history, month) else train(history, month))

    rows, flows, warnings, state = [], [], [], None
    for day in simulation.days:
        result = dispatch_day(plant, history, day, strategy, state, predictor(day.replace(day=1)))
        curtailed_kwh = float(result.tables["shortfalls"].filter(kind="curtailed")["power_kw"].sum()) * site.step
        figures = {name: getattr(result, name) for name in ("day", "cost", "emissions_kg", "unserved_kwh")}
        rows.append(figures | {"curtailed_kwh": curtailed_kwh})
        flows.append(result.tables["flows"].select("time", "component", "node", "power_kw"))
        warnings += result.warnings[0 if state else 1 :]  # a first day always starts afresh
        state = result.left
    return Simulated(pl.DataFrame(rows), pl.concat(flows), site.step, warnings)
