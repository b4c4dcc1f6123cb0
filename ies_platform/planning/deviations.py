"""The uncertain series of a stage at given sizes, and a quick search for their worst course."""

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import PLAN_LIMITS, Solver
from ies_platform.model.step import EXCUSE_PER_UNSERVED
from ies_platform.planning.operation import Operation
from ies_platform.planning.year import Factors
from ies_platform.site.fields import Bools, Floats, Ints
from ies_platform.site.plan_schema import Uncertainty

Signs = Ints  # by series and step: 1 where it is off upwards, -1 downwards, else 0
_MOST_CLIMBS = 10


class Deviations:
    def __init__(self, operation: Operation, uncertainty: dict[str, Uncertainty]) -> None:
        self.operation, self.uncertainty, self.days = operation, uncertainty, operation.period.days
        program, nominal = operation.program, operation.nominal
        self.none = np.zeros((len(uncertainty), program.step_count), dtype=np.int64)
        self.penalty = EXCUSE_PER_UNSERVED * np.abs(nominal.cost[nominal.lower < nominal.upper]).max(initial=1)
        self._balances = program.rows[list(operation.model.balance_rows.values())]
        steps = np.arange(program.step_count)
        # The step that each column and row belongs to, or -1.
        self.column_steps = np.append(np.full(len(nominal.cost), -1), np.tile(steps, len(self._balances)))
        own = program.own_columns(steps).reshape(len(steps), -1)
        self.column_steps[own] = steps[:, None]
        self.row_steps = np.full(len(nominal.row_lower), -1)
        self.row_steps[program.rows] = steps
        self._solver = Solver(PLAN_LIMITS)
        self.held: Floats | None = None  # whole numbers that the operation must keep

    def factors(self, signs: Signs) -> Factors:
        return {name: 1 + u.deviation * row for (name, u), row in zip(self.uncertainty.items(), signs, strict=True)}

    def signs(self, factors: Factors) -> Signs:
        return np.sign([factors[name] - 1 for name in self.uncertainty]).astype(np.int64) if factors else self.none

    def lp(self, signs: Signs, handles: Floats) -> LinearProgram:
        """Each node may spill at a penalty, so that a course which the sizes cannot bear is the dearest."""
        assembly = Assembly()
        lp = tighten(self.operation.lp(self.factors(signs)))
        lp = lp if self.held is None else lp.fixed(lp.integers, self.held)
        assembly.include(lp.fixed(self.operation.handles, handles))
        assembly.enter(self._balances.ravel(), assembly.columns(self._balances.size, self.penalty), -1)
        return assembly.program()

    def solved(self, signs: Signs, handles: Floats) -> Solution:
        return self._solver.solve(self.lp(signs, handles))

    def fixed_costs(self, signs: Signs, handles: Floats) -> Floats:
        """By step, what is paid whatever the operation."""
        values = np.zeros(len(self.column_steps))
        values[self.operation.handles] = handles
        return self.operation.step_costs(self.factors(signs), values)

    def by_step(self, columns: Floats | Bools, rows: Floats | Bools) -> Floats:
        """The sum of figures over each step's columns and rows."""
        count = self.none.shape[1] + 1
        sums = np.bincount(self.column_steps + 1, columns, count) + np.bincount(self.row_steps + 1, rows, count)
        return np.asarray(sums[1:])

    def climb(self, starts: list[Signs], handles: Floats) -> tuple[Signs, float]:
        """From each start, move to the steps that the marginal prices show to hurt most, while the cost rises."""
        worst, highest = self.none, -np.inf
        for signs in starts:
            cost = -np.inf
            # A start may be off in more steps than the budgets allow; then only its prices count.
            allowed = self._within_budgets(signs)
            for _ in range(_MOST_CLIMBS):
                solution = self.solved(signs, handles)
                if allowed:
                    if solution.objective <= cost + 1e-9 * abs(solution.objective):
                        break
                    if (cost := solution.objective) > highest:
                        worst, highest = signs, cost
                before, signs, allowed = signs, self._steepest(signs, handles, solution.values), True
                if (signs == before).all():
                    break
        return worst, highest

    def _within_budgets(self, signs: Signs) -> bool:
        budgets = (each.budget for each in self.uncertainty.values())
        return all(np.bincount(self.days, row != 0).max() <= most for row, most in zip(signs, budgets, strict=True))

    def _steepest(self, signs: Signs, handles: Floats, values: Floats) -> Signs:
        row_prices, reduced_costs, steepest = self._solver.row_prices(), self._solver.reduced_costs(), self.none.copy()

        def lagrangian(series: int, sign: int) -> Floats:
            changed = signs.copy()
            changed[series] = sign
            lp = self.lp(changed, handles)
            bounds, limits = (
                np.nan_to_num(np.where(prices > 0, lower, upper), posinf=0, neginf=0)
                for prices, lower, upper in (
                    (reduced_costs, lp.lower, lp.upper),
                    (row_prices, lp.row_lower, lp.row_upper),
                )
            )
            terms = self.by_step(lp.cost * values + reduced_costs * bounds, row_prices * (limits - lp.rows_at(values)))
            return terms + self.fixed_costs(changed, handles)

        for n, uncertain in enumerate(self.uncertainty.values()):
            nominal, up, down = (lagrangian(n, sign) for sign in (0, 1, -1))
            gains = np.maximum(up, down) - nominal
            order = np.lexsort((-gains, self.days))
            within = np.arange(len(order)) - np.searchsorted(self.days, self.days) < uncertain.budget
            hit = order[within & (gains[order] > 1e-9)]
            steepest[n, hit] = np.where(up > down, 1, -1)[hit]
        return steepest
