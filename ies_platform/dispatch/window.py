"""Optimising the steps ahead from a given state."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.model.diagnosis import elastic, explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import InfeasibleError, Solver
from ies_platform.model.step import EXCUSE_PER_UNSERVED, LATENESS, Inputs, StateKey
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

# A rolling window uses its first step only. Where nearly every step clashes, settling them all takes minutes a day.
_EARLIEST_CLASHES = 12


@dataclass(frozen=True)
class Schedule:
    setpoints_kw: dict[str, Floats]
    states: dict[StateKey, Floats]  # at the end of each step


class Window:
    """Keeps the solver warm from one step to the next.

    Among equally good answers the basis picks one, so each day takes a new Window: its result then does not
    depend on which days ran before it in the same process.
    """

    def __init__(
        self, site: Site, model: Template, terminal_values: Mapping[StateKey, float], rolling: bool = True
    ) -> None:
        self._earliest_clashes = _EARLIEST_CLASHES if rolling else None
        self._site, self._model, self._terminal_values = site, model, terminal_values
        self._program: Program | None = None

    def solve(self, first_step: int, step_count: int, series: Inputs, start: State) -> Schedule:
        if self._program is None or self._program.step_count != step_count:
            self._program, self._solver = Program(self._model, Axis.window(step_count)), Solver()
        program, clock = self._program, self._site.clock
        lp = program.fill({**series, LATENESS: np.arange(step_count) / step_count}, start)
        for key, value in self._terminal_values.items():
            lp.cost[program.state_columns(key)[-1]] -= value
        with explained(self._site, program, lp, lambda n: clock.spell(clock.start_of(first_step + n))):
            try:
                solution = solve_exact(lp, self._solver, self._earliest_clashes)
            except InfeasibleError:
                # A forecast may leave a must-run unit nowhere to go. If the real step does too, settlement says so.
                penalty = EXCUSE_PER_UNSERVED * np.abs(lp.cost).max(initial=1)
                solution = solve_exact(elastic(program, lp, penalty), Solver())
        results = program.results(series, solution)
        return Schedule(
            {key.component: values for key, values in results.items() if key.kind == "setpoint_kw"},
            {key: solution.values[program.state_columns(key)] for key in self._model.states},
        )
