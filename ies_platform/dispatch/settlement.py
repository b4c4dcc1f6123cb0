"""Settling a step's setpoints against what really happened."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.errors import PlatformError
from ies_platform.model.diagnosis import explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.following import DEPARTURE, MISSING, order_input, value_input
from ies_platform.model.linear_program import NEGLIGIBLE, LinearProgram, Solution
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import STEP_LIMITS, InfeasibleError, NumericalError, Solver
from ies_platform.model.step import Inputs
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_SLACKS = (0, 1e-6, 1e-3)  # kW: an optimum held as a limit can be a rounding error out of reach
_LIMITS = replace(STEP_LIMITS, refinements=1)


@dataclass(frozen=True)
class Orders:
    setpoints_kw: dict[str, float]
    store_values: dict[str, float] = field(default_factory=dict)  # of a kWh in each `balancing` store
    terms: Inputs = field(default_factory=dict)  # the expected peaks, and the schedule that is owed
    gap: float | None = None  # of the optimisation behind them

    def inputs(self) -> dict[Any, float]:
        setpoints = {order_input(name): value for name, value in self.setpoints_kw.items()}
        return {**self.terms, **setpoints, **{value_input(name): value for name, value in self.store_values.items()}}


class Settlement:
    def __init__(self, site: Site, model: Template) -> None:
        self._site, self._program, self._solver = site, Program(model, Axis.window(1)), Solver(_LIMITS)
        self._departure, self._missing = (
            int(self._program.columns[model.named[name], 0]) for name in (DEPARTURE, MISSING)
        )

    def settle(self, step: int, inputs: Inputs, state: State) -> Floats:
        """The step's variables. `inputs` hold the true value of each series, and the orders."""
        lp, clock = self._program.fill(inputs, state), self._site.clock
        with explained(self._site, self._program, lp, lambda _: clock.spell(clock.start_of(step))):
            values = self._solve(lp).values
        if not lp.holds(values):
            raise PlatformError(
                f"The result for {clock.spell(clock.start_of(step))} breaks a balance or a limit, and was not saved."
            )
        return np.asarray(values[self._program.columns[:, 0]])

    def _solve(self, lp: LinearProgram) -> Solution:
        """In order of importance: least missing, least departure from the setpoints, least cost."""
        followed = None
        with suppress(InfeasibleError, NumericalError):
            followed = solve_exact(_capped(lp, self._departure, 0), self._solver)
            if followed.values[self._missing] <= NEGLIGIBLE:
                return followed
        for slack in _SLACKS[:-1]:
            with suppress(InfeasibleError, NumericalError):
                return self._give_way(lp, followed, slack)
        return self._give_way(lp, followed, _SLACKS[-1])

    def _give_way(self, lp: LinearProgram, followed: Solution | None, slack: float) -> Solution:
        known = None
        for column in (self._missing, self._departure):
            found = solve_exact(replace(lp, cost=(np.arange(len(lp.cost)) == column) * 1.0), self._solver, known=known)
            least, known = found.objective, found.values
            lp = _capped(lp, column, max(least, 0) * (1 + slack / 1000) + slack)
        # With no departure needed, what `followed` leaves unserved is unavoidable, or cheaper than serving it.
        return followed if followed and least <= NEGLIGIBLE else solve_exact(lp, self._solver, known=known)


def _capped(lp: LinearProgram, column: int, most: float) -> LinearProgram:
    upper = lp.upper.copy()
    upper[column] = most
    return replace(lp, upper=upper)
