"""The best sizes against the scenarios found so far, by whichever method is quicker."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ies_platform.errors import InputError
from ies_platform.model.exact import solve_exact
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import PLAN_LIMITS, InfeasibleError, OutOfTimeError, Solver, UnboundedError
from ies_platform.planning.cutting_planes import CuttingPlanes
from ies_platform.planning.one_model import one_model
from ies_platform.planning.scenario import MOST_STEPS_IN_ONE_MODEL, Scenario
from ies_platform.planning.stage_model import StageModel
from ies_platform.planning.year import Year
from ies_platform.site.fields import Floats, Ints

_MOST_STEPS_KEPT = 30_000  # each scenario keeps a solver; the planes of those that are dropped stay
_FEW_STEPS = 100
_MOST_LIMITED_STEPS_IN_ONE_MODEL = 3000
_ONE_MODEL, _DECOMPOSED = "one model", "cutting planes"


@dataclass(frozen=True)
class Round:
    lower_bound: float
    worst_found: float
    upper_bound: float | None  # only where the worst case was proven


@dataclass(frozen=True)
class Found:
    solution: Solution  # of the first stage
    method: str
    years: list[Year] = field(default_factory=list)  # if the search gave them
    is_settled: bool = False  # they keep all discrete rules
    upper_bound: float = -np.inf
    rounds: list[Round] = field(default_factory=list)


class Master:
    def __init__(self, models: list[StageModel], accepted_gap: float | None, gap: float = 1e-5) -> None:
        self._accepted_gap = accepted_gap
        self.models, self.pools = models, [[model.nominal] for model in models]
        self.shares = [model.stage.cost_share for model in models]
        self._step_count = models[0].operation.program.step_count
        self.gap = gap if self._step_count > _FEW_STEPS else 1e-7
        self._planes = CuttingPlanes(self.shares, self.gap)
        self._solver: Solver | None = None
        self._entry_count = 0
        self.guess: Floats | None = None

    @property
    def is_small(self) -> bool:
        return self._step_count * sum(map(len, self.pools)) <= MOST_STEPS_IN_ONE_MODEL

    @property
    def accepted_gap(self) -> float:
        return self._gap_or(1e-5 if self.is_small else 5e-3)

    @property
    def accepted_worst_case_gap(self) -> float:
        return self._gap_or(1e-5 if self._step_count <= _FEW_STEPS else 0.025)

    def _gap_or(self, default: float) -> float:
        return default if self._accepted_gap is None else self._accepted_gap

    def by_stage(self, values: Floats) -> Floats:
        return values.reshape(len(self.models), len(self.models[0].operation.handles))

    def add(self, stage: int, scenario: Scenario) -> None:
        kept = max(_MOST_STEPS_KEPT // (self._step_count * len(self.pools)), 2)
        self.pools[stage], self._solver = [*self.pools[stage], scenario][-kept:], None

    def solve(self, first: LinearProgram, until: float, exact: bool) -> Found:
        try:
            found = self._exact(first, until) if exact else self._relaxed(first, until)
        except (InfeasibleError, UnboundedError):
            for pool, most in zip(self.pools, self.by_stage(first.upper), strict=True):
                for scenario in pool:
                    scenario.settled(most)  # says what is wrong
            message = "No sizes within the limits let the site run. Raise the budget, or `invest.max`."
            raise InputError(self.models[0].stage.site.problem(("plans",), message)) from None
        self.guess = found.solution.values
        return found

    def _relaxed(self, first: LinearProgram, until: float) -> Found:
        if not first.cost.size:
            costs = [max(scenario.relaxed(first.cost).objective for scenario in pool) for pool in self.pools]
            return Found(Solution(first.cost, *[float(np.dot(costs, self.shares))] * 2), _ONE_MODEL)
        if self.is_small or self._crawls_by_planes(first):
            with suppress(OutOfTimeError):
                return self._together(first, until if first.integers.size else np.inf)
        try:
            return Found(self._planes.solve(first, self.pools, self.guess, until), _DECOMPOSED)
        except InfeasibleError:  # some sizes leave a surplus nowhere to go, and such a trial gives no plane
            return self._together(first, np.inf)

    def _crawls_by_planes(self, first: LinearProgram) -> bool:
        """Sizes that miss a yearly limit give planes so steep that a search takes a hundred rounds or more."""
        operation, steps = self.models[0].operation, self._step_count * len(self.pools)
        is_plain = not first.integers.size and all(len(pool) == 1 for pool in self.pools)
        return (
            is_plain
            and bool(operation.tallies and operation.period.typical)
            and steps <= _MOST_LIMITED_STEPS_IN_ONE_MODEL
        )

    def _together(self, first: LinearProgram, until: float) -> Found:
        lp, placed = one_model(first, self.shares, self.pools)
        if self._solver is None or first.integers.size or len(lp.entries) != self._entry_count:
            self._solver, self._entry_count = Solver(replace(PLAN_LIMITS, until=until), first.integers), len(lp.entries)
        return self._found(first, lp, placed, self._solver.solve(lp))

    def _exact(self, first: LinearProgram, until: float) -> Found:
        lp, placed = one_model(first, self.shares, self.pools)
        return self._found(first, lp, placed, solve_exact(lp, Solver(replace(PLAN_LIMITS, until=until))))

    def _found(self, first: LinearProgram, lp: LinearProgram, placed: list[list[Ints]], solution: Solution) -> Found:
        years = [pool[0].year(solution.values[columns[0]]) for pool, columns in zip(self.pools, placed, strict=True)]
        is_settled = not lp.unsettled(solution.values).size
        values = np.clip(solution.values[: len(first.cost)], first.lower, first.upper)
        values[first.integers] = values[first.integers].round()
        return Found(replace(solution, values=values), _ONE_MODEL, years, is_settled)
