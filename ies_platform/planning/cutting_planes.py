"""Sizing over a long period: cutting planes over the sizes, on one warm operating program."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import Solver
from ies_platform.progress import track
from ies_platform.site.fields import Bools, Floats, Ints

_GAP = 1e-5
_MOST_ROUNDS = 300


class _Cuts:
    """A fixed size's reduced cost is the slope of the total cost, so each trial gives a plane under it."""

    def __init__(self, columns: Ints, most: Floats, solver: Solver) -> None:
        self._columns, self._most, self._solver = columns, most, solver
        self._slopes: list[Floats] = []
        self._intercepts: list[float] = []

    def add(self, solution: Solution) -> Solution:
        self._slopes.append(self._solver.reduced_costs()[self._columns])
        self._intercepts.append(solution.objective - float(self._slopes[-1] @ solution.values[self._columns]))
        return solution

    def trial(self, sizes: Floats) -> Solution:
        return self.add(self._solver.solve_with_fixed(self._columns, sizes))

    def lowest(self, whole: Bools) -> tuple[float, Floats]:
        master = linprog(
            c=[0] * len(self._most) + [1],
            A_ub=np.column_stack([self._slopes, -np.ones(len(self._slopes))]),
            b_ub=-np.array(self._intercepts),
            bounds=[*((0, limit) for limit in self._most), (None, None)],
            integrality=[*whole, False],
            options={"mip_rel_gap": _GAP / 100},
        )
        return master.fun, np.where(whole, master.x[:-1].round(), master.x[:-1])

    def close_in(self, best: Solution, whole: Bools) -> Solution:
        for _ in track(range(_MOST_ROUNDS), "Sizing rounds (at most)"):
            bound, proposal = self.lowest(whole)
            if best.objective - bound <= _tolerance(best):
                break
            # The master alone jumps from corner to corner, which costs rounds and cools the basis.
            sizes = best.values[self._columns]
            halfway = (proposal + sizes) / 2 if (proposal == sizes.round())[whole].all() else proposal
            best = min(best, self.trial(halfway), key=lambda solution: solution.objective)
        return replace(best, bound=min(bound, best.objective))


def solve_by_cuts(lp: LinearProgram, size_columns: Ints, solver: Solver) -> Solution:
    """The best sizes, in whole units where they must be, with the operation relaxed."""
    most, whole = lp.upper[size_columns], np.isin(size_columns, lp.integers)
    cuts = _Cuts(size_columns, most, solver)
    best = cuts.close_in(cuts.add(solver.solve(lp.fixed(size_columns, most / 2))), np.zeros_like(whole))
    if whole.any():
        best = cuts.close_in(cuts.trial(cuts.lowest(whole)[1]), whole)
    # Halving never quite reaches a limit, and nobody builds 0.02 kW.
    sizes = best.values[size_columns]
    limits = np.where(sizes < most / 2, 0, most)
    snapped = cuts.trial(np.where(np.abs(sizes - limits) < 1e-3 * most, limits, sizes))
    return replace(snapped, bound=best.bound) if snapped.objective <= best.objective + _tolerance(best) else best


def _tolerance(best: Solution) -> float:
    return _GAP * abs(best.objective) + 1e-9
