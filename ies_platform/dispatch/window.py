"""Optimising the steps ahead from a given state."""

import sys
from dataclasses import dataclass, replace

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.dispatch.terminal import Terminal
from ies_platform.model.accounts import still_to_come
from ies_platform.model.components.gas_pipe import GasPipe
from ies_platform.model.components.heat_pipe import HeatPipe
from ies_platform.model.diagnosis import elastic, explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import STEP_LIMITS, InfeasibleError, Limits, Solver
from ies_platform.model.step import EXCUSE_PER_UNSERVED, LATENESS, Inputs, Result, StateKey
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

# A rolling window uses its first step only. Where nearly every step clashes, settling them all takes minutes a day.
_EARLIEST_CLASHES = 12
_DISTRICT_GAP = 1e-3
_COMMITTED_H = 8  # at that gap, a rolling window relaxes its later on/off choices


@dataclass(frozen=True)
class Schedule:
    results: dict[Result, Floats]
    states: dict[StateKey, Floats]  # at the end of each step
    store_values: dict[str, Floats]  # of a kWh that a `balancing` store holds then
    to_come: Inputs  # what the steps after each one add to a ladder's total
    gap: float  # the share of its cost that a better answer might save

    @property
    def setpoints_kw(self) -> dict[str, Floats]:
        return {key.component: values for key, values in self.results.items() if key.kind == "setpoint_kw"}


def decision_limits(site: Site, rolling: bool) -> Limits:
    """A rolling window takes the first answer that the gas pipes can carry: proving it the best takes far longer."""
    is_district = site.networks or any(isinstance(each, GasPipe | HeatPipe) for each in site.components.values())
    gap = site.dispatching.accepted_gap
    gap = gap if gap is not None else _DISTRICT_GAP if is_district else STEP_LIMITS.gap
    limits = replace(STEP_LIMITS, gap=gap, hasty=gap >= _DISTRICT_GAP / 10)
    return replace(limits, refinements=0) if rolling else replace(limits, nodes=limits.nodes * (1 + 9 * limits.hasty))


class Window:
    """Keeps the solver warm from one step to the next.

    Among equally good answers the basis picks one, so each day takes a new Window: its result then does not
    depend on which days ran before it in the same process.
    """

    def __init__(self, site: Site, model: Template, terminal: Terminal, rolling: bool = True) -> None:
        self._earliest_clashes = _EARLIEST_CLASHES if rolling else None
        self._site, self._model, self._terminal = site, model, terminal
        self._step_count, self._limits = 0, decision_limits(site, rolling)
        self._whole_steps = round(_COMMITTED_H / site.step) if rolling and self._limits.hasty else sys.maxsize

    def solve(self, first_step: int, step_count: int, series: Inputs, start: State) -> Schedule:
        if step_count != self._step_count:
            self._program, self._solver = Program(self._model, self._axis(step_count)), Solver(self._limits)
            self._ends = {key: int(self._program.state_columns(key)[step_count - 1]) for key in self._model.states}
            self._step_count, self._lateness = step_count, np.arange(step_count) / step_count
        program, inputs = self._program, self._inputs({**series, LATENESS: self._lateness})
        lp = self._terminal.applied(self._site, self._lp(inputs, start), self._ends, first_step + step_count - 1)
        if step_count > self._whole_steps:
            lp = replace(lp, integers=lp.integers[lp.integers < program.own_columns(np.array([self._whole_steps]))[0]])
        solution, solver = self._solved(lp, first_step)
        results = {key: values[:step_count] for key, values in program.results(inputs, solution).items()}
        return Schedule(
            results,
            {key: solution.values[program.state_columns(key)[:step_count]] for key in self._model.states},
            self._store_values(lp, solver),
            still_to_come(self._model.accounts, results, series),
            max(solution.objective - solution.bound, 0) / max(abs(solution.objective), 1e-9),
        )

    def _axis(self, step_count: int) -> Axis:
        return Axis.window(step_count)

    def _inputs(self, series: Inputs) -> Inputs:
        return series

    def _lp(self, inputs: Inputs, start: State) -> LinearProgram:
        return self._program.fill(inputs, start)

    def _solved(self, lp: LinearProgram, first_step: int) -> tuple[Solution, Solver]:
        clock = self._site.clock
        with explained(self._site, self._program, lp, lambda n: clock.spell(clock.start_of(first_step + n))):
            try:
                return solve_exact(lp, self._solver, self._earliest_clashes), self._solver
            except InfeasibleError:
                # A forecast may leave a must-run unit nowhere to go. If the real step does too, settlement says so.
                penalty, solver = EXCUSE_PER_UNSERVED * np.abs(lp.cost).max(initial=1), Solver(self._limits)
                return solve_exact(elastic(self._program, lp, penalty), solver), solver

    def _store_values(self, lp: LinearProgram, solver: Solver) -> dict[str, Floats]:
        """What the later steps would save with one more kWh."""
        program, model, values = self._program, self._model, dict[str, Floats]()
        prices = solver.row_prices() if model.balancing_stores else np.zeros(0)
        for key in model.balancing_stores:
            used = np.flatnonzero(model.entry_variables == model.states[key][0])
            factors = lp.entries[: len(model.entry_rows) * program.step_count].reshape(-1, program.step_count)[used]
            gains = (prices[program.rows[model.entry_rows[used]]] * factors).sum(axis=0)
            values[key[0]] = np.asarray(np.bincount(program.axis.previous + 1, gains, self._step_count + 1)[1:])
            later = (lp.entry_columns == self._ends[key]) & (lp.entry_rows >= program.rows.size)  # the terminal's rows
            values[key[0]][-1] = self._terminal.values.get(key, 0) + prices[lp.entry_rows[later]] @ lp.entries[later]
        return values
