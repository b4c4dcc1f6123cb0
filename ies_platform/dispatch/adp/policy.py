"""Deciding one step at a time, by its own cost and the value of the state that it leaves."""

from typing import Any

import numpy as np

from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import Outlook, outlook_for
from ies_platform.dispatch.adp.training import train
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.controllers import Briefing, Controller, orders_at
from ies_platform.dispatch.settlement import Orders
from ies_platform.dispatch.state import State
from ies_platform.dispatch.window import Schedule, Window
from ies_platform.site.fields import Floats


class ValuePolicy(Controller):
    def __init__(
        self, briefing: Briefing, outlook: Outlook, values: ValueFunctions, foreseen: dict[Any, Floats]
    ) -> None:
        """`foreseen` holds each input as it is expected at the start of each step."""
        super().__init__(briefing)
        self._outlook, self._foreseen, model = outlook, foreseen, briefing.plant.operating
        self._window, self._last_window = (Window(self.site, model, after) for after in (values, outlook.terminal))

    def orders(self, n: int, state: State) -> Orders:
        return orders_at(self.decide(n, state), 0, self._outlook.peaks)

    def decide(self, n: int, state: State) -> Schedule:
        window = self._last_window if n == len(self._outlook.steps) - 1 else self._window
        series = {name: values[n : n + 1] for name, values in self._foreseen.items()}
        return window.solve(int(self._outlook.steps[n]), 1, series, state)


class Adp(ValuePolicy):
    """Decides each step alone, from its error-corrected forecast and the day's learnt value functions."""

    needs_forecaster = True

    def __init__(self, briefing: Briefing) -> None:
        assert briefing.predictor is not None
        outlook = outlook_for(briefing.plant, briefing.predictor, briefing.day)
        values = briefing.value_functions or train(Crew(briefing.plant), outlook)
        assert isinstance(values, ValueFunctions)
        super().__init__(briefing, outlook, values, outlook.inputs(np.zeros(outlook.errors.forecast.shape)))
        issued = self._predict(self.site.clock.start_of(briefing.steps), 1)
        self._foreseen |= {name: forecast.value[:, 0] for name, forecast in issued.items()}
