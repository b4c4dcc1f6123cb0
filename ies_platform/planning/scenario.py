"""A stage's operation under one course of the series, kept warm from one trial of sizes to the next."""

from contextlib import suppress
from dataclasses import replace

from ies_platform.model.diagnosis import explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import Solution
from ies_platform.model.solver import PLAN_LIMITS, OutOfTimeError, Solver
from ies_platform.planning.operation import Operation
from ies_platform.planning.shadow_prices import PricedLimits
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
        step_count, limited = operation.program.step_count, bool(operation.tallies)
        self._is_long = step_count > MOST_STEPS_IN_ONE_MODEL and not operation.period.typical
        priced = self._is_long and limited and step_count > _FEWEST_STEPS_TO_PRICE
        self._priced = PricedLimits(operation, self.lp) if priced else None

    def relaxed(self, handles: Floats, for_plane: bool = False) -> Solution:
        if self._priced:
            return self._priced.solve(handles, for_plane)
        if self._solver:
            return self._solver.solve_with_fixed(self.operation.handles, handles)
        self._solver, lp = Solver(PLAN_LIMITS), self.lp.fixed(self.operation.handles, handles)
        untied = self._is_long and not self.operation.tallies
        return self._solver.solve(lp, starting_basis(lp, self.operation.program) if untied else None)

    def slopes(self) -> Floats:
        """Of the last relaxed solution's bound, by handle."""
        if self._priced:
            return self._priced.slopes
        assert self._solver is not None
        return self._solver.reduced_costs()[self.operation.handles]

    def year(self, values: Floats) -> Year:
        return self.operation.year(self.factors, self.lp, values)

    def settled(self, handles: Floats) -> Year:
        """With every discrete choice made."""
        operation, program = self.operation, self.operation.program
        lp, period = self.lp.fixed(operation.handles, handles), operation.period
        with explained(operation.site, program, lp, period.when):
            if program.step_count <= MOST_STEPS_IN_ONE_MODEL and not (period.typical and operation.is_discrete):
                with suppress(OutOfTimeError):
                    return self.year(solve_exact(lp, Solver(_SETTLING_LIMITS)).values)
            relaxed = self.relaxed(handles)
            return self.year(solve_in_spans(lp, program, relaxed, period.clock.steps_per_day).values)
