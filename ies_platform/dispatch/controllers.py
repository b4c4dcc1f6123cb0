"""The strategies that optimise. A controller is made for one day, and asked once for each of its steps."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ies_platform.dispatch.hedging import HedgedWindow
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.settlement import Orders
from ies_platform.dispatch.state import Handover, State
from ies_platform.dispatch.terminal import Terminal
from ies_platform.dispatch.window import Schedule, Window
from ies_platform.feeds.history import History
from ies_platform.forecast.prediction import NOTHING, Forecast, Predictor
from ies_platform.model.components.storage import guided_stores
from ies_platform.model.deviation_cost import IS_SCHEDULED, committed_kw, scheduled_input
from ies_platform.model.step import Inputs
from ies_platform.site.fields import Floats, Ints


@dataclass(frozen=True)
class Briefing:
    """What a controller is given at the start of its day."""

    plant: Plant
    history: History
    predictor: Predictor | None
    day: date
    steps: Ints
    start: Handover
    issued_kw: dict[str, Floats] | None = None  # the day's schedule, if one was given out
    value_functions: Terminal | None = None  # for `adp`, which trains its own without them


class Controller:
    needs_forecaster = False

    def __init__(self, briefing: Briefing) -> None:
        self.briefing, self.site = briefing, briefing.plant.site
        self.forecasts: pl.DataFrame | None = None
        self.blind_to: list[str] = []  # series of which nothing at all was known at some decision

    def orders(self, n: int, state: State) -> Orders:
        raise NotImplementedError

    def expected_end(self, states: list[State]) -> State:
        """The day's end state as the next day may assume it, given the state before each step and after the last."""
        return states[-1]

    def _predict(self, at_s: Ints, lead_count: int) -> dict[str, Forecast]:
        assert self.briefing.predictor is not None
        forecasts = self.briefing.predictor.predict(at_s, lead_count)
        self.blind_to = [name for name, forecast in forecasts.items() if (forecast.origin == NOTHING).any()]
        return forecasts

    def _terminal(self, series: Inputs, step_count: int, start: State) -> Terminal:
        return self.briefing.plant.terminal_values(series, step_count, start, self.briefing.plant.planned_levels)

    def _commitments(self, scheduled_kw: dict[str, Floats], steps: Ints) -> dict[Any, Floats]:
        """The inputs that hold the priced components to the day's schedule, up to midnight."""
        ahead, count = steps - self.briefing.steps[0], len(self.briefing.steps)
        scheduled = {scheduled_input(name): kw[np.minimum(ahead, count - 1)] for name, kw in scheduled_kw.items()}
        return scheduled | {IS_SCHEDULED: (ahead < count) * 1.0} if scheduled else {}

    def guide_warnings(self) -> list[str]:
        planned, briefing = self.briefing.plant.planned_levels, self.briefing
        return [
            f"{briefing.day}: the plan has no level for '{name}' at this date, so it is not guided."
            for name in (guided_stores(self.site) if planned else ())
            if planned and planned.share(self.site, name, int(briefing.steps[0])) is None
        ]

    @property
    def gate(self) -> int:
        """The step of the day in which the next day's schedule is fixed."""
        clock, briefing = self.site.clock, self.briefing
        return int(clock.step_at(clock.instant(briefing.day, self.site.gate)) - briefing.steps[0])


def orders_at(schedule: Schedule, n: int, terms: Inputs) -> Orders:
    setpoints_kw, store_values, to_come = (
        {name: float(values[n]) for name, values in each.items()}
        for each in (schedule.setpoints_kw, schedule.store_values, schedule.to_come)
    )
    return Orders(setpoints_kw, store_values, {**terms, **to_come}, schedule.gap)


class DayAhead(Controller):
    """Optimises once, at the gate on the day before, and then follows that schedule."""

    needs_forecaster = True

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        plant, clock, first = briefing.plant, self.site.clock, int(briefing.steps[0])
        self.gate_s = self.site.gate_s(briefing.day)
        wait, length = first - clock.step_at(self.gate_s), max(len(briefing.steps), self.site.horizon_steps)
        forecasts = self._predict(np.array([self.gate_s]), wait + length)
        self.outlook = {name: Forecast(f.quantiles[:, 0, wait:], f.origin[0, wait:]) for name, f in forecasts.items()}
        self._peaks = plant.expected_peaks(briefing.history, briefing.day)
        series = {name: forecast.value for name, forecast in self.outlook.items()} | self._peaks
        series |= plant.operating.calendar(first + np.arange(length))
        window = Window(self.site, plant.operating, self._terminal(series, length, briefing.start.expected), False)
        self.schedule = window.solve(first, length, series, briefing.start.expected)

    @property
    def committed_kw(self) -> dict[str, Floats]:
        return {name: committed_kw(self.schedule.results, name) for name in self.site.dispatching.deviation_prices}

    def orders(self, n: int, state: State) -> Orders:
        return orders_at(self.schedule, n, self._peaks | self._commitments(self.committed_kw, self.briefing.steps[n]))

    def expected_end(self, states: list[State]) -> State:
        """The scheduled end, shifted by how far the plant was off its schedule at today's gate."""
        briefing, expected = self.briefing, {}
        for key, after_each in self.schedule.states.items():
            scheduled = [briefing.start.expected[key], *after_each.tolist()]
            drift = states[self.gate][key] - scheduled[self.gate]
            expected[key] = scheduled[len(briefing.steps)] + drift * briefing.plant.operating.carried[key].accumulates
        return expected


class Rolling(Controller):
    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        self._steps = briefing.steps[:, None] + np.arange(self.site.horizon_steps)
        self._terms: dict[Any, Floats] = {}  # inputs that the settlement shares
        self._outlook = briefing.plant.operating.calendar(self._steps) | self._look_ahead() | self._terms
        # The horizon ends where the outlook does.
        complete = np.ones((len(briefing.steps), self.site.horizon_steps), dtype=bool)
        for values in self._outlook.values():
            complete &= ~np.isnan(values)
        self._lengths = complete.cumprod(axis=1).sum(axis=1).tolist()
        terminal = self._terminal(self._series(0), self._lengths[0], briefing.start.actual)
        self._window = HedgedWindow(self.site, briefing.plant.operating, terminal)
        self._bands: dict[str, Floats] = {}
        self.schedules: list[Schedule] = []

    def _look_ahead(self) -> dict[str, Floats]:
        """Each series by step of the day and lead."""
        raise NotImplementedError

    def _series(self, n: int) -> dict[Any, Floats]:
        return {name: values[n, : self._lengths[n]] for name, values in self._outlook.items()}

    def orders(self, n: int, state: State) -> Orders:
        bands = {name: band[:, n] for name, band in self._bands.items()}
        schedule = self._window.hedge(int(self.briefing.steps[n]), self._lengths[n], self._series(n), bands, state)
        self.schedules.append(schedule)
        return orders_at(schedule, 0, {name: values[n, 0] for name, values in self._terms.items()})


class Mpc(Rolling):
    """Optimises the horizon anew at every step, from the true state and error-corrected forecasts."""

    needs_forecaster = True

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        if self.site.dispatching.hedge:
            self._bands = {name: forecast.quantiles[::2] for name, forecast in self.issued.items()}

    def _look_ahead(self) -> dict[str, Floats]:
        briefing, predictor = self.briefing, self.briefing.predictor
        assert predictor is not None
        self.issued = self._predict(self.site.clock.start_of(briefing.steps), self.site.horizon_steps)
        self.forecasts = predictor.as_frame(briefing.steps, self.issued)
        peaks = briefing.plant.expected_peaks(briefing.history, briefing.day)
        self._terms = {name: np.full(self._steps.shape, peak_kw) for name, peak_kw in peaks.items()}
        if self.site.dispatching.deviation_prices:
            self._terms |= self._commitments(briefing.issued_kw or DayAhead(briefing).committed_kw, self._steps)
        return {name: forecast.value for name, forecast in self.issued.items()}

    def expected_end(self, states: list[State]) -> State:
        return self.foreseen_end(states[self.gate])

    def foreseen_end(self, at_gate: State) -> State:
        """The state at midnight, as it looks from the gate."""
        briefing, schedule, left = self.briefing, self.schedules[self.gate], len(self.briefing.steps) - self.gate
        if left > self.site.horizon_steps:
            assert briefing.predictor is not None
            steps = briefing.steps[self.gate] + np.arange(left + self.site.horizon_steps)
            forecasts = briefing.predictor.predict(self.site.clock.start_of(steps[:1]), len(steps))
            series = {name: f.value[0] for name, f in forecasts.items()} | briefing.plant.operating.calendar(steps)
            window = Window(self.site, briefing.plant.operating, self._terminal(series, len(steps), at_gate), False)
            schedule = window.solve(int(steps[0]), len(steps), series, at_gate)
        return {key: float(after_each[left - 1]) for key, after_each in schedule.states.items()}


class Perfect(Rolling):
    """As mpc, with the true values for forecasts. No plant can run so: it is the yardstick."""

    def _look_ahead(self) -> dict[str, Floats]:
        return {name: self.briefing.history[name].actual(self._steps) for name in self.site.model_series}
