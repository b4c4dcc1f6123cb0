"""Deciding one step at a time, by its own cost and the value of the state that it leaves."""

from collections.abc import Mapping

import numpy as np

from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import Outlook, outlook_for
from ies_platform.dispatch.adp.training import train
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.controllers import Briefing, Controller, orders_at
from ies_platform.dispatch.hedging import HedgedWindow
from ies_platform.dispatch.settlement import Orders
from ies_platform.dispatch.state import State
from ies_platform.dispatch.window import Schedule
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site


def lead_count(site: Site) -> int:
    """A step that is hedged needs one after it, to take up its scenarios."""
    return 1 + site.dispatching.hedge


class ValuePolicy(Controller):
    def __init__(
        self, briefing: Briefing, outlook: Outlook, values: ValueFunctions, foreseen: Mapping[str, Floats], leads: int
    ) -> None:
        """`foreseen` holds each series' p10, value and p90, by the step at whose start they are known, and by lead."""
        super().__init__(briefing)
        self._outlook, self._foreseen, self._leads, model = outlook, foreseen, leads, briefing.plant.operating
        self._inputs = outlook.inputs(np.zeros(outlook.errors.forecast.shape))
        self._window, self._last_window = (HedgedWindow(self.site, model, then) for then in (values, outlook.terminal))

    def orders(self, n: int, state: State) -> Orders:
        return orders_at(self.decide(n, state), 0, self._outlook.peaks)

    def decide(self, n: int, state: State) -> Schedule:
        count = min(self._leads, left := len(self._outlook.steps) - n)
        series = {name: values[n : n + count] for name, values in self._inputs.items()}
        series |= {name: quantiles[1, n, :count] for name, quantiles in self._foreseen.items()}
        bands = {name: quantiles[::2, n, :count] for name, quantiles in self._foreseen.items()}
        window = self._last_window if count == left else self._window
        return window.hedge(int(self._outlook.steps[n]), count, series, bands, state)


class Adp(ValuePolicy):
    """Decides each step from its error-corrected forecast and the day's learnt value functions."""

    needs_forecaster = True

    def __init__(self, briefing: Briefing) -> None:
        assert briefing.predictor is not None
        outlook, leads = outlook_for(briefing.plant, briefing.predictor, briefing.day), lead_count(briefing.plant.site)
        values = briefing.value_functions or train(Crew(briefing.plant), outlook)
        assert isinstance(values, ValueFunctions)
        super().__init__(briefing, outlook, values, {}, leads)
        issued = self._predict(self.site.clock.start_of(briefing.steps), leads)
        self._foreseen = {name: forecast.quantiles for name, forecast in issued.items()}
