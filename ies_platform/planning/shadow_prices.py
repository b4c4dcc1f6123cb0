"""Meeting yearly limits over a long period by putting prices on them.

A binding limit ties all steps together, which makes each simplex iteration a hundred times dearer. With a price in
its place they stay apart, and any price gives a lower bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import PLAN_LIMITS, Solver
from ies_platform.planning.operation import Operation
from ies_platform.planning.starting_basis import starting_basis
from ies_platform.site.fields import Floats

CLOSE = 1e-4  # what the unused part of an allowance may be worth, as a share of the cost
_MOST_RISE = 4  # of a price, in the search for a plane
_MOST_TRIALS = 16
# As shares of the price at which a limit gives way. The lowest keeps each amount from floating upwards.
_LOWEST_PRICE, _FIRST_PRICE = 1e-8, 1e-4


@dataclass(frozen=True)
class _Trial:
    values: Floats
    cost: float  # without the prices
    excess: Floats
    bound: float
    slopes: Floats


class PricedLimits:
    def __init__(self, operation: Operation, lp: LinearProgram) -> None:
        self._operation, self._lp, program, days = operation, lp, operation.program, operation.period.days
        self._amounts = program.columns[[operation.model.named[tally.kind] for tally in operation.tallies]]
        self._sizes = operation.handles[: -len(operation.allowances)]
        self._subtotals = operation.allowances[:, None] - days[-1] - 1 + np.arange(days[-1] + 1)
        self._highest = lp.cost[operation.allowances + 1]
        self._prices, self._solver = _LOWEST_PRICE * self._highest, Solver(PLAN_LIMITS)
        self._unlimited, self._is_warm = lp.first(int(self._subtotals[0, 0]), program.rows.size), False
        self._is_guard, self.slopes = np.array([bool(tally.loads) for tally in operation.tallies]), np.zeros(0)

    def solve(self, handles: Floats, for_plane: bool) -> Solution:
        """`slopes` then belong to the solution's bound. Sizes that are far too small give a better plane unfinished."""
        allowed, trials = handles[len(self._sizes) :], list[_Trial]()
        lowest, prices = _LOWEST_PRICE * self._highest, self._prices
        prices[self._is_guard & (allowed == 0)] = self._highest[self._is_guard & (allowed == 0)]
        enough = _MOST_RISE * np.maximum(prices, _FIRST_PRICE * self._highest) if for_plane else np.inf
        over, under, n, factor = None, None, -1, 1.3  # the searched limit's price and excess on either side
        for _ in range(_MOST_TRIALS):
            trials.append(self._trial(handles))
            excess = trials[-1].excess
            close = np.minimum(3 * CLOSE * np.abs(allowed), CLOSE * abs(trials[-1].cost) / prices) + 1e-6
            off = ((excess > 1e-6) & (prices < self._highest)) | ((excess < -close) & (prices > lowest))
            if not off.any() or ((prices > enough) & (excess > close)).any():
                return self._solution(trials, trials[-1].values, handles)
            if n < 0 or not off[n]:
                over, under, n, factor = None, None, int(np.flatnonzero(off)[-1]), 1.3
            aim = (prices[n], excess[n] + close[n] / 2)
            over, under = (aim, under) if excess[n] > 0 else (over, aim)
            if not (over and under):
                first = _FIRST_PRICE * self._highest[n] * (prices[n] == lowest[n])
                wanted = max(prices[n] * factor, first) if over else prices[n] / factor
                prices[n], factor = np.clip(wanted, lowest[n], self._highest[n]), min(factor**2, 4)
            elif under[0] < 1.0001 * over[0]:  # the amount jumps at this price
                break
            elif under[0] > 4 * over[0]:
                prices[n] = max(np.sqrt(over[0] * under[0]), under[0] / 4)
            else:
                prices[n] = over[0] + np.clip(over[1] / (over[1] - under[1]), 0.1, 0.9) * (under[0] - over[0])
        return self._mixed(trials, handles)

    def _trial(self, handles: Floats) -> _Trial:
        (sizes, allowed), program = np.split(handles, [len(self._sizes)]), self._operation.program
        lp, tie_breaks = self._unlimited.fixed(self._sizes, sizes), self._lp.cost[self._subtotals[:, 0]]
        cost = lp.cost.copy()
        cost[self._amounts] += (self._prices + tie_breaks)[:, None] * program.axis.weights
        lp = replace(lp, cost=cost)
        solution = self._solver.solve(lp, None if self._is_warm else starting_basis(lp, program))
        amounts, self._is_warm = solution.values[self._amounts] @ program.axis.weights, True
        prices = self._prices * (self._prices > _LOWEST_PRICE * self._highest)
        slopes = np.append(self._solver.reduced_costs()[self._sizes], -prices)
        paid = float(solution.objective - self._prices @ amounts)
        return _Trial(solution.values, paid, amounts - allowed, paid + float(prices @ (amounts - allowed)), slopes)

    def _mixed(self, trials: list[_Trial], handles: Floats) -> Solution:
        """The cheapest mixture that keeps the limits. Its prices are the best guess at those still missing."""
        for rounds_left in reversed(range(_MOST_TRIALS)):
            mixture, solver = Assembly(), Solver(PLAN_LIMITS)
            shares = mixture.columns(len(trials), [trial.cost for trial in trials])
            rows = mixture.rows((mixture.columns(len(self._highest), self._highest), -1), upper=0)
            mixture.enter(rows[:, None], shares, np.array([trial.excess for trial in trials]).T)
            mixture.sum_row((shares, 1), lower=1, upper=1)
            best = solver.solve(mixture.program())
            if not rounds_left or best.objective - max(trial.bound for trial in trials) <= 1e-6 * abs(best.objective):
                break
            self._prices[:] = np.clip(-solver.row_prices()[rows], _LOWEST_PRICE * self._highest, self._highest)
            trials.append(self._trial(handles))
        return self._solution(trials, best.values[shares] @ [trial.values for trial in trials], handles)

    def _solution(self, trials: list[_Trial], own: Floats, handles: Floats) -> Solution:
        operation, values = self._operation, np.zeros(len(self._lp.cost))
        values[: len(own)], values[operation.handles] = own, handles
        weighted = own[self._amounts] * operation.program.axis.weights
        values[self._subtotals] = [np.bincount(operation.period.days, amounts) for amounts in weighted]
        values[operation.allowances + 1] = np.maximum(weighted.sum(axis=1) - values[operation.allowances], 0)
        tightest = max(trials, key=lambda trial: trial.bound)
        self.slopes = tightest.slopes
        return Solution(values, float(self._lp.cost @ values), tightest.bound)
