"""A stage's operation under one course of the series, kept warm from one trial of sizes to the next."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ies_platform.model.diagnosis import explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import PLAN_LIMITS, OutOfTimeError, Solver
from ies_platform.planning.operation import Operation
from ies_platform.planning.shadow_prices import search_prices
from ies_platform.planning.spans import solve_in_spans
from ies_platform.planning.starting_basis import starting_basis
from ies_platform.planning.year import Factors, Year
from ies_platform.site.fields import Floats

MOST_STEPS_IN_ONE_MODEL = 1000
_FEWEST_STEPS_TO_PRICE = 3000
_SETTLING_LIMITS = replace(PLAN_LIMITS, seconds=120)


class Scenario:
    def __init__(self, operation: Operation, factors: Factors | None = None) -> None:
        self.operation, self.factors = operation, factors or {}
        self.lp = tighten(operation.lp(factors) if factors else operation.nominal)
        self._solver: Solver | None = None
        self._is_long = operation.program.step_count > MOST_STEPS_IN_ONE_MODEL and not operation.period.typical
        self._prices = np.zeros(len(operation.allowances))

    def relaxed(self, handles: Floats, roughly: bool = False) -> Solution:
        columns, allowances = self.operation.handles, self.operation.allowances
        if self._is_long and allowances.size and self.operation.program.step_count > _FEWEST_STEPS_TO_PRICE:
            return self._within_limits(handles, roughly)
        if self._solver:
            return self._solver.solve_with_fixed(columns, handles)
        return self._start(self.lp.fixed(columns, handles))

    def _start(self, lp: LinearProgram) -> Solution:
        self._solver = Solver(PLAN_LIMITS)
        untied = self._is_long and np.isinf(lp.lower[self.operation.allowances]).all()
        return self._solver.solve(lp, starting_basis(lp, self.operation.program) if untied else None)

    def _within_limits(self, handles: Floats, roughly: bool) -> Solution:
        columns, allowances = self.operation.handles, self.operation.allowances
        sizes, endless, solutions = len(columns) - len(allowances), np.full(len(allowances), np.inf), list[Solution]()
        if self._solver is None:
            self._start(self.lp.fixed(columns[:sizes], handles[:sizes]))
        solver = self._solver
        assert solver is not None

        def amounts_at(prices: Floats) -> Floats:
            solver.change(allowances, prices, -endless, endless)
            solutions[:] = [solver.solve_with_fixed(columns[:sizes], handles[:sizes])]
            return np.asarray(solutions[0].values[allowances])

        highest = 0.999 * self.lp.cost[allowances + 1]
        if search_prices(amounts_at, handles[sizes:], highest, self._prices) and roughly:
            return solutions[0]
        solver.change(allowances, np.zeros(len(allowances)), -endless, endless)
        return solver.solve_with_fixed(columns, handles)

    def slopes(self) -> Floats:
        """Of the last relaxed cost, by handle."""
        assert self._solver is not None
        return self._solver.reduced_costs()[self.operation.handles]

    def year(self, values: Floats) -> Year:
        return self.operation.year(self.factors, self.lp, values)

    def settled(self, handles: Floats, roughly: bool = False) -> Year:
        """With every discrete choice made. `roughly` lets a long period miss its allowances by a little."""
        operation, program = self.operation, self.operation.program
        lp, period = self.lp.fixed(operation.handles, handles), operation.period
        with explained(operation.site, program, lp, period.when):
            if program.step_count <= MOST_STEPS_IN_ONE_MODEL and not (period.typical and operation.is_discrete):
                with suppress(OutOfTimeError):
                    return self.year(solve_exact(lp, Solver(_SETTLING_LIMITS)).values)
            relaxed, allowances = self.relaxed(handles, roughly), operation.allowances
            lp = lp.fixed(allowances, np.maximum(lp.upper, relaxed.values)[allowances])
            return self.year(solve_in_spans(lp, program, relaxed, period.clock.steps_per_day).values)
