"""The strategies that optimise. A controller is made for one day, and asked once for each of its steps."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from ies_platform.dispatch.state import Handover, State
from ies_platform.dispatch.terminal import TerminalValues
from ies_platform.dispatch.window import Window
from ies_platform.feeds.history import History
from ies_platform.forecast.prediction import NOTHING, Forecast, Predictor
from ies_platform.model.system import compile_site
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site


class Plant:
    """A site's compiled models, shared by all the days of a run."""

    def __init__(self, site: Site) -> None:
        self.site = site

    @cached_property
    def operating(self) -> Template:
        return compile_site(self.site)

    @cached_property
    def settling(self) -> Template:
        return compile_site(self.site, "settling")

    @cached_property
    def pricing(self) -> Template:
        return compile_site(self.site, "pricing")

    @cached_property
    def terminal_values(self) -> TerminalValues:
        return TerminalValues(self.site)


@dataclass(frozen=True)
class Briefing:
    """What a controller is given at the start of its day."""

    plant: Plant
    history: History
    predictor: Predictor | None
    day: date
    steps: Ints
    start: Handover


class Controller:
    needs_forecaster = False

    def __init__(self, briefing: Briefing) -> None:
        self.briefing, self.site = briefing, briefing.plant.site
        self.forecasts: pl.DataFrame | None = None
        self.blind_to: list[str] = []  # series of which nothing at all was known at some decision

    def setpoints(self, n: int, state: State) -> dict[str, float]:
        raise NotImplementedError

    def expected_end(self, states: list[State]) -> State:
        """The day's end state as the next day may assume it, given the state before each step and after the last."""
        return states[-1]

    def _predict(self, at_s: Ints, lead_count: int) -> dict[str, Forecast]:
        assert self.briefing.predictor is not None
        forecasts = self.briefing.predictor.predict(at_s, lead_count)
        self.blind_to = [name for name, forecast in forecasts.items() if (forecast.origin == NOTHING).any()]
        return forecasts


class Rolling(Controller):
    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        self._steps = briefing.steps[:, None] + np.arange(self.site.horizon_steps)
        self._outlook = briefing.plant.operating.calendar(self._steps) | self._look_ahead()
        # The horizon ends where the outlook does.
        complete = np.ones((len(briefing.steps), self.site.horizon_steps), dtype=bool)
        for values in self._outlook.values():
            complete &= ~np.isnan(values)
        self._lengths = complete.cumprod(axis=1).sum(axis=1).tolist()
        terminal_values = briefing.plant.terminal_values(self._series(0), self._lengths[0], briefing.start.actual)
        self._window = Window(self.site, briefing.plant.operating, terminal_values)

    def _look_ahead(self) -> dict[str, Floats]:
        """Each series by step of the day and lead."""
        raise NotImplementedError

    def _series(self, n: int) -> dict[str, Floats]:
        return {name: values[n, : self._lengths[n]] for name, values in self._outlook.items()}

    def setpoints(self, n: int, state: State) -> dict[str, float]:
        schedule = self._window.solve(int(self.briefing.steps[n]), self._lengths[n], self._series(n), state)
        return {name: float(values[0]) for name, values in schedule.setpoints_kw.items()}


class Mpc(Rolling):
    """Optimises the horizon anew at every step, from the true state and error-corrected forecasts."""

    needs_forecaster = True

    def _look_ahead(self) -> dict[str, Floats]:
        steps, predictor = self.briefing.steps, self.briefing.predictor
        assert predictor is not None
        forecasts = self._predict(self.site.clock.start_of(steps), self.site.horizon_steps)
        self.forecasts = predictor.as_frame(steps, forecasts)
        return {name: forecast.value for name, forecast in forecasts.items()}


class Perfect(Rolling):
    """As mpc, with the true values for forecasts. No plant can run so: it is the yardstick."""

    def _look_ahead(self) -> dict[str, Floats]:
        return {name: self.briefing.history[name].actual(self._steps) for name in self.site.model_series}


class DayAhead(Controller):
    """Optimises once, at the gate on the day before, and then follows that schedule."""

    needs_forecaster = True

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        clock, first = self.site.clock, int(briefing.steps[0])
        gate_s = clock.instant(briefing.day - timedelta(1), self.site.gate)
        wait, length = first - clock.step_at(gate_s), max(len(briefing.steps), self.site.horizon_steps)
        series = {name: f.value[0, wait:] for name, f in self._predict(np.array([gate_s]), wait + length).items()}
        series |= briefing.plant.operating.calendar(first + np.arange(length))
        terminal_values = briefing.plant.terminal_values(series, length, briefing.start.expected)
        window = Window(self.site, briefing.plant.operating, terminal_values, rolling=False)
        self._schedule = window.solve(first, length, series, briefing.start.expected)

    def setpoints(self, n: int, state: State) -> dict[str, float]:
        return {name: float(values[n]) for name, values in self._schedule.setpoints_kw.items()}

    def expected_end(self, states: list[State]) -> State:
        """The scheduled end, shifted by how far the plant was off its schedule at today's gate."""
        clock, briefing = self.site.clock, self.briefing
        gate = min(
            clock.step_at(clock.instant(briefing.day, self.site.gate)) - int(briefing.steps[0]), len(briefing.steps)
        )
        expected = {}
        for key, after_each in self._schedule.states.items():
            scheduled = [briefing.start.expected[key], *after_each.tolist()]
            drift = states[gate][key] - scheduled[gate] if briefing.plant.operating.carried[key].accumulates else 0
            expected[key] = scheduled[len(briefing.steps)] + drift
        return expected
