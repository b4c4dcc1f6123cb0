"""The peak that a month under a demand charge is likely to reach anyway. Shaving below it would earn nothing."""

from datetime import date, timedelta

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.model.accounts import peak_floor_input, period_input
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import SPAN_LIMITS, InfeasibleError, Solver, UnboundedError
from ies_platform.model.template import Template

_FEWEST_DAYS, _MOST_DAYS = 3, 21


class ExpectedPeaks:
    """Once a week: the best peak, with hindsight, over as many past days as the month has left."""

    def __init__(self, model: Template) -> None:
        self._model, self._peaks = model, [account for account in model.accounts if account.aggregate == "peak"]
        self._found: dict[date, dict[tuple[str, str], float]] = {}

    def __call__(self, history: History, day: date) -> dict[tuple[str, str], float]:
        """As inputs of the model. They rest on what was known a day before the week began."""
        week = day.replace(day=min(1 + (day.day - 1) // 7 * 7, 22))
        if self._peaks and week not in self._found:
            self._found[week] = self._with_hindsight(history, week - timedelta(2), min(29 - week.day, _MOST_DAYS))
        return self._found.get(week, {})

    def _with_hindsight(self, history: History, last: date, day_count: int) -> dict[tuple[str, str], float]:
        site, model = history.site, self._model
        steps = site.clock.steps(last - timedelta(day_count - 1), last)
        known = {name: history[name].known(steps, site.clock.start_of(steps[-1] + 1)) for name in site.model_series}
        whole = np.all([~np.isnan(values) for values in known.values()] or [steps == steps], axis=0)
        if whole.sum() < _FEWEST_DAYS * site.clock.steps_per_day:
            return {}
        inputs = {name: values[whole] for name, values in (model.calendar(steps) | known).items()}
        for period in {account.period for account in model.accounts} - {"day"}:
            inputs[period_input("continues", period)] = np.ones(whole.sum())
        for period in {account.period for account in model.accounts}:
            inputs[period_input("continues", period)][0] = 0
        program = Program(model, Axis.cycles(int(whole.sum()), np.ones(1)))
        try:
            values = Solver(SPAN_LIMITS).solve(tighten(program.fill(inputs))).values
        except (InfeasibleError, UnboundedError):
            return {}  # a real fault shows in the day's own windows
        return {peak_floor_input(p.component): float(values[program.state_columns(p.level)[-1]]) for p in self._peaks}
