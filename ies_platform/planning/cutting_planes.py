"""Sizing over a long period: cutting planes over the sizes, on one warm operating program."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import Solver
from ies_platform.progress import track
from ies_platform.site.fields import Ints

_GAP = 1e-5
_MOST_ROUNDS = 300


def solve_by_cuts(lp: LinearProgram, size_columns: Ints, solver: Solver) -> Solution:
    """The best sizes of the relaxation. A fixed size's reduced cost is the slope of the total cost."""
    most = lp.upper[size_columns]
    trial = most / 2
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[size_columns] = upper[size_columns] = trial
    best = latest = solver.solve(replace(lp, lower=lower, upper=upper))
    slopes, intercepts, bound = [], [], -np.inf
    for _ in track(range(_MOST_ROUNDS), "Sizing rounds (at most)"):
        slopes.append(solver.reduced_costs()[size_columns])
        intercepts.append(latest.objective - slopes[-1] @ trial)
        master = linprog(
            c=[0] * len(most) + [1],
            A_ub=np.column_stack([slopes, -np.ones(len(slopes))]),
            b_ub=-np.array(intercepts),
            bounds=[*((0, limit) for limit in most), (None, None)],
        )
        bound, proposal = master.fun, master.x[:-1]
        if best.objective - bound <= _tolerance(best):
            break
        # The master alone jumps from corner to corner, which costs rounds and cools the basis.
        trial = (proposal + best.values[size_columns]) / 2
        latest = solver.solve_with_fixed(size_columns, trial)
        best = min(best, latest, key=lambda solution: solution.objective)
    # Halving never quite reaches a limit, and nobody builds 0.02 kW.
    sizes = best.values[size_columns]
    limits = np.where(sizes < most / 2, 0, most)
    snapped = solver.solve_with_fixed(size_columns, np.where(np.abs(sizes - limits) < 1e-3 * most, limits, sizes))
    best = snapped if snapped.objective <= best.objective + _tolerance(best) else best
    return replace(best, bound=min(bound, best.objective))


def _tolerance(best: Solution) -> float:
    return _GAP * abs(best.objective) + 1e-9
