"""One local day under one strategy: decide, settle, carry the state on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ies_platform.dispatch.adp.policy import Adp
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.controllers import Briefing, Controller, DayAhead, Mpc, Perfect
from ies_platform.dispatch.frames import day_frames
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.pricing import marginal_prices
from ies_platform.dispatch.rules import Rules
from ies_platform.dispatch.settlement import Orders, Settlement
from ies_platform.dispatch.state import Handover, State, possible, range_warnings
from ies_platform.feeds.history import History
from ies_platform.forecast.prediction import Predictor
from ies_platform.model.shortages import shortages
from ies_platform.model.step import Inputs, Result
from ies_platform.site.fields import Floats

ADP = "adp"
STRATEGIES: dict[str, type[Controller]] = {
    "mpc": Mpc,
    "day_ahead": DayAhead,
    "rules": Rules,
    "perfect": Perfect,
    ADP: Adp,
}


def needs_forecaster(strategy: str) -> bool:
    return strategy in STRATEGIES and STRATEGIES[strategy].needs_forecaster


def follows_guide(strategy: str) -> bool:
    return strategy in STRATEGIES and STRATEGIES[strategy] is not Rules


@dataclass(frozen=True)
class DayResult:
    day: date
    received: Handover | None  # None: it started from the site file's initial state
    left: Handover
    step_hours: float
    tables: dict[str, pl.DataFrame]
    warnings: list[str]
    gap: float | None = None  # the widest of its decisions

    @property
    def cost(self) -> float:
        return float(self.tables["costs"]["cost"].sum())

    @property
    def emissions_kg(self) -> float:
        return float(self.tables["flows"]["emitted_kg"].sum())

    @property
    def unserved_kwh(self) -> float:
        return float(self.tables["shortfalls"].filter(kind="unserved")["power_kw"].sum()) * self.step_hours


class Course:
    """A day in progress."""

    def __init__(self, controller: Controller, series: Inputs) -> None:
        """`series` hold what happens in each step."""
        self.controller, briefing = controller, controller.briefing
        self._model, self._steps = briefing.plant.settling, briefing.steps
        self._settlement = Settlement(controller.site, self._model)
        self._series = {**series, **self._model.calendar(self._steps)}
        self.states: list[State] = [briefing.start.actual]
        self.orders: list[Orders] = []
        self.variables: list[Floats] = []

    def advance(self) -> None:
        n = len(self.orders)
        self.orders.append(self.controller.orders(n, self.states[-1]))
        inputs = {name: values[n] for name, values in self._series.items()} | self.orders[-1].inputs()
        self.variables.append(self._settlement.settle(int(self._steps[n]), inputs, self.states[-1]))
        self.states.append({key: float(self.variables[-1][after]) for key, (_, after) in self._model.states.items()})

    def inputs(self) -> dict[Any, Floats]:
        """Of the whole day."""
        ordered = [orders.inputs() for orders in self.orders]
        return self._series | {name: np.array([each[name] for each in ordered]) for name in ordered[0]}

    def results(self) -> dict[Result, Floats]:
        return self._model.results(self.inputs(), np.column_stack(self.variables))

    def setpoints_kw(self) -> dict[str, Floats]:
        return {
            name: np.array([each.setpoints_kw[name] for each in self.orders]) for name in self.orders[0].setpoints_kw
        }


def dispatch_day(
    plant: Plant,
    history: History,
    day: date,
    strategy: str,
    received: Handover | None,
    predictor: Predictor | None = None,
    value_functions: ValueFunctions | None = None,
) -> DayResult:
    site, model = plant.site, plant.settling
    steps, start = site.clock.steps(day), (received or Handover({}, {})).within(model)
    actuals = history.actuals(steps)
    controller = STRATEGIES[strategy](Briefing(plant, history, predictor, day, steps, start, None, value_functions))
    course = Course(controller, actuals)
    for _ in steps:
        course.advance()

    results = course.results()
    prices = marginal_prices(site, plant.pricing, course.inputs(), start.actual, np.column_stack(course.variables))
    tables = day_frames(site, steps, course.setpoints_kw(), results, prices)
    if controller.forecasts is not None:
        tables["forecasts"] = controller.forecasts
    warnings = [*start_warnings(day, strategy, received, start), *range_warnings(site, str(day), start.actual)]
    warnings += [*controller.guide_warnings(), *shortages(site, steps, results)]
    warnings += placeholder_warnings(history, day)
    if not prices:
        warnings.append(f"{day} has no rows in `node_prices`: its marginal prices could not be determined.")
    if controller.blind_to:
        warnings.append(
            f"{day}: nothing was known yet of {', '.join(controller.blind_to)}, so {strategy} began by assuming 0."
        )
    left = Handover(possible(model, course.states[-1]), possible(model, controller.expected_end(course.states)))
    gap = max((orders.gap for orders in course.orders if orders.gap is not None), default=None)
    return DayResult(day, received, left, site.step, tables, warnings, gap)


def placeholder_warnings(history: History, day: date) -> list[str]:
    return [
        f"{day}: '{name}' is zero all day, which is suspect. The day is costed with them until they are corrected."
        for name in history.placeholder_prices(history.site.clock.steps(day))
    ]


def start_warnings(day: date, strategy: str, received: Handover | None, start: Handover) -> Iterator[str]:
    if received is None:
        yield f"{day} starts afresh from the site file's initial state: the day before has no {strategy} result."
    for (component, quantity), value in start.actual.items() if received else ():
        if received and received.actual.get((component, quantity), 0.0) != value:
            cause = "because the site file changed since the day before"
            yield f"{day}: '{component}' starts with {quantity} = {value:g}, {cause}."
