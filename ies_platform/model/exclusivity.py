"""Enforcing "never both at once": the relaxation first, then binaries only where it breaks the rule."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.program import Program
from ies_platform.model.solver import InfeasibleError, Solver, UnboundedError
from ies_platform.progress import track
from ies_platform.site.fields import Bools

_ROUNDS_BEFORE_ALL_PAIRS = 8


def solve_exclusive(lp: LinearProgram, solver: Solver) -> Solution:
    with suppress(UnboundedError):  # buying and selling at once, without limits
        relaxed = solver.solve(lp)
        if not lp.clashes(relaxed.values).any():
            return relaxed
    lp = tighten(lp)
    solution = solver.solve(lp)
    guarded = np.zeros(len(lp.exclusive), dtype=bool)
    rounds = 0
    while (clashes := lp.clashes(solution.values) & ~guarded).any():
        guarded |= clashes
        if (rounds := rounds + 1) == _ROUNDS_BEFORE_ALL_PAIRS:
            guarded |= np.isfinite(lp.upper[lp.exclusive]).all(axis=1)
        solution = _with_binaries(lp, guarded, solver)
    return solution


def _with_binaries(lp: LinearProgram, guarded: Bools, solver: Solver) -> Solution:
    """first <= M_first on,  second <= M_second (1 - on)"""
    first, second = lp.exclusive[guarded].T
    if not np.isfinite(lp.upper[lp.exclusive[guarded]]).all():
        raise UnboundedError
    count = len(first)
    on, rows = len(lp.cost) + np.arange(count), len(lp.row_lower) + np.arange(2 * count)
    mixed = lp.extended(
        cost=np.zeros(count),
        upper=np.ones(count),
        row_upper=np.concatenate([np.zeros(count), lp.upper[second]]),
        entry_rows=np.tile(rows, 2),
        entry_columns=np.concatenate([first, second, on, on]),
        entries=np.concatenate([np.ones(2 * count), -lp.upper[first], lp.upper[second]]),
    )
    found = Solver(solver.time_limit_s, integers=on).solve(mixed)
    # Solving again with the chosen sides closed removes what the integer tolerance lets through.
    upper = lp.upper.copy()
    upper[np.where(found.values[first] > found.values[second], second, first)] = 0
    return replace(solver.solve(replace(lp, upper=upper)), bound=found.bound)


def solve_exclusive_in_spans(lp: LinearProgram, program: Program, solver: Solver, span_steps: int) -> Solution:
    """For long periods: each clash is settled within a span around it, with the rest of the relaxation held.

    The result is feasible; its bound is the relaxation's.
    """
    lp = tighten(lp)
    relaxed = solver.solve(lp)
    values = relaxed.values.copy()
    pairs_per_step, stride = len(lp.exclusive) // program.step_count, span_steps // 2
    for first in track(range(0, program.step_count, stride), "Separating opposite flows"):
        if not lp.clashes(values)[first * pairs_per_step : (first + stride) * pairs_per_step].any():
            continue
        margin = stride // 2
        while True:
            steps = np.unique(np.arange(first - margin, first + stride + margin) % program.step_count)
            columns = program.own_columns(steps)
            try:
                values[columns] = solve_exclusive(lp.restricted(columns, values), Solver(solver.time_limit_s)).values
                break
            except InfeasibleError:  # the levels at the span's ends could be reached only by burning energy
                if len(steps) == program.step_count:
                    raise
                margin = 4 * margin + 1
    return Solution(values, float(lp.cost @ values), relaxed.bound)
