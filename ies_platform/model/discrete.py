"""Whole numbers and "never both at once": the relaxation first, then binaries only where it breaks a rule."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import InfeasibleError, NumericalError, OutOfTimeError, Solver, UnboundedError
from ies_platform.site.fields import Bools

_ROUNDS_BEFORE_ALL_PAIRS = 8


def solve_discrete(lp: LinearProgram, solver: Solver, earliest_clashes: int | None = None) -> Solution:
    """With `earliest_clashes`, the steps after that many clashes stay relaxed."""
    with suppress(UnboundedError):  # buying and selling at once, without limits
        relaxed = solver.solve(lp)
        if not (lp.clashes(relaxed.values).any() or lp.fractions(relaxed.values).any()):
            return relaxed
    lp = tighten(lp)
    solution = solver.solve(lp)
    guarded = np.zeros(len(lp.exclusive), dtype=bool)
    rounds, within_reach = 0, np.ones(len(lp.exclusive), dtype=bool)
    while (clashes := lp.clashes(solution.values) & within_reach & ~guarded).any() or lp.fractions(
        solution.values
    ).any():
        if earliest_clashes:
            within_reach &= np.cumsum(guarded | clashes) <= earliest_clashes
        guarded |= clashes & within_reach
        if (rounds := rounds + 1) == _ROUNDS_BEFORE_ALL_PAIRS:
            guarded |= within_reach & np.isfinite(lp.upper[lp.exclusive]).all(axis=1)
        solution = _with_binaries(lp, guarded, solver)
    return solution


def _with_binaries(lp: LinearProgram, guarded: Bools, solver: Solver) -> Solution:
    """first <= M_first on,  second <= M_second (1 - on)"""
    first, second = lp.exclusive[guarded].T
    if not np.isfinite(lp.upper[lp.exclusive[guarded]]).all():
        raise UnboundedError
    assembly = Assembly()
    assembly.include(lp)
    on = assembly.columns(len(first), upper=1, whole=True)
    assembly.rows((first, 1), (on, -lp.upper[first]), upper=0)
    assembly.rows((second, 1), (on, lp.upper[second]), upper=lp.upper[second])
    mixed = assembly.program()
    found = Solver(solver.limits, mixed.integers).solve(mixed)
    # Solving again with the choices fixed removes what the integer tolerance lets through.
    chosen = lp.fixed(lp.integers, found.values[lp.integers].round())
    chosen.upper[np.where(found.values[on] > 0.5, second, first)] = 0
    with suppress(InfeasibleError, NumericalError, OutOfTimeError):  # if the search leant on it, its answer stands
        found = replace(solver.solve(chosen), bound=found.bound)
    values = found.values[: len(lp.cost)]
    values[lp.integers] = values[lp.integers].round()  # even a fixed column can come back a rounding error off
    return replace(found, values=values)
