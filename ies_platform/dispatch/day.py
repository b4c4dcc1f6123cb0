"""One local day under one strategy: decide, settle, carry the state on."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ies_platform.dispatch.controllers import Briefing, Controller, DayAhead, Mpc, Perfect, Plant
from ies_platform.dispatch.frames import day_frames
from ies_platform.dispatch.pricing import marginal_prices
from ies_platform.dispatch.rules import Rules
from ies_platform.dispatch.settlement import Settlement
from ies_platform.dispatch.state import Handover, possible
from ies_platform.feeds.history import History
from ies_platform.forecast.prediction import Predictor
from ies_platform.model.following import order_input
from ies_platform.model.shortages import shortages

STRATEGIES: dict[str, type[Controller]] = {"mpc": Mpc, "day_ahead": DayAhead, "rules": Rules, "perfect": Perfect}


@dataclass(frozen=True)
class DayResult:
    day: date
    received: Handover | None  # None: it started from the site file's initial state
    left: Handover
    cost: float
    emissions_kg: float
    unserved_kwh: float
    tables: dict[str, pl.DataFrame]
    warnings: list[str]


def dispatch_day(
    plant: Plant,
    history: History,
    day: date,
    strategy: str,
    received: Handover | None,
    predictor: Predictor | None = None,
) -> DayResult:
    site, model = plant.site, plant.settling
    steps = site.clock.steps(day)
    actuals = history.actuals(steps) | model.calendar(steps)
    carried = received or Handover({}, {})
    start = Handover(possible(model, carried.actual), possible(model, carried.expected))
    controller = STRATEGIES[strategy](Briefing(plant, history, predictor, day, steps, start))

    settlement = Settlement(site, model)
    states, setpoints, variables = [start.actual], [], []
    for n, step in enumerate(steps.tolist()):
        setpoints.append(controller.setpoints(n, states[-1]))
        orders = {order_input(name): value for name, value in setpoints[-1].items()}
        variables.append(
            settlement.settle(step, {name: values[n] for name, values in actuals.items()} | orders, states[-1])
        )
        states.append({key: float(variables[-1][after]) for key, (_, after) in model.states.items()})

    ordered_kw = {name: np.array([each[name] for each in setpoints]) for name in setpoints[0]}
    inputs = actuals | {order_input(name): values for name, values in ordered_kw.items()}
    settled = np.column_stack(variables)
    results = model.results(inputs, settled)
    prices = marginal_prices(site, plant.pricing, actuals, start.actual, settled)
    tables = day_frames(site, steps, ordered_kw, results, prices)
    if controller.forecasts is not None:
        tables["forecasts"] = controller.forecasts
    warnings = [*_start_warnings(day, strategy, received, start), *shortages(site, steps, results)]
    if not prices:
        warnings.append(f"{day} has no rows in `node_prices`: its marginal prices could not be determined.")
    if controller.blind_to:
        warnings.append(
            f"{day}: nothing was known yet of {', '.join(controller.blind_to)}, so {strategy} began by assuming 0."
        )
    return DayResult(
        day,
        received,
        Handover(possible(model, states[-1]), possible(model, controller.expected_end(states))),
        cost=float(tables["costs"]["cost"].sum()),
        emissions_kg=float(tables["flows"]["emitted_kg"].sum()),
        unserved_kwh=float(tables["shortfalls"].filter(kind="unserved")["power_kw"].sum()) * site.step,
        tables=tables,
        warnings=warnings,
    )


def _start_warnings(day: date, strategy: str, received: Handover | None, start: Handover) -> list[str]:
    if received is None:
        return [f"{day} starts afresh from the site file's initial state: the day before has no {strategy} result."]
    return [
        f"{day}: '{component}' starts with {quantity} = {value:g}, because the site file changed since the day before."
        for (component, quantity), value in start.actual.items()
        if received.actual.get((component, quantity), 0.0) != value
    ]
