"""Discrete choices over a long period: the relaxation is made exact one day at a time, with the rest held."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ies_platform.model.exact import refitted, solve_exact
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.linear_program import NEGLIGIBLE, LinearProgram, Solution
from ies_platform.model.program import Program
from ies_platform.model.solver import SPAN_LIMITS, InfeasibleError, Solver
from ies_platform.progress import track
from ies_platform.site.fields import Floats, Ints

# Proving the last thousandth of a day's commitment takes several times as long as finding it.
_COMMITMENT_LIMITS = replace(SPAN_LIMITS, gap=1e-3, nodes=20)


def solve_in_spans(lp: LinearProgram, program: Program, relaxed: Solution, stride: int) -> Solution:
    """The result is feasible; its bound is the relaxation's."""
    lp = tighten(lp)
    values, count = relaxed.values, program.step_count
    for first in track(range(0, count, stride), "Settling discrete choices, day by day"):
        own = program.own_columns(np.arange(first, min(first + stride, count)))
        if len(lp.curves):
            values = refitted(replace(lp, passive=np.intersect1d(lp.passive, own)), values)[0]
        if np.isin(lp.unsettled(values), own).any():
            # Steps that are still to come stay relaxed, so that the span can meet them.
            values = _settle(replace(lp, integers=lp.integers[lp.integers <= own[-1]]), program, values, first, stride)
    return Solution(values, float(lp.cost @ values), relaxed.bound)


def _settle(lp: LinearProgram, program: Program, values: Floats, first: int, stride: int) -> Floats:
    """Widen the span while the states held at its ends can be met only by a last resort, or not at all."""
    model, count = program.template, program.step_count
    last_resorts = program.columns[model.variables_of("unserved_kw", "excused_kwh")].ravel()
    accounts = [program.state_columns(key) for account in model.accounts for key in (account.level, account.billed)]
    yearly = np.arange(program.own_columns(np.array([count - 1]))[-1] + 1, len(lp.cost))  # links and limits
    yearly = yearly[(lp.lower < lp.upper)[yearly]]
    limits = _COMMITMENT_LIMITS if np.isin(lp.integers, program.own_columns(np.array([first]))).any() else SPAN_LIMITS

    def solved(margin: int, also_free: list[Ints]) -> Floats:
        steps = np.unique(np.arange(first - margin, first + stride + margin) % count)
        columns, result = np.unique(np.concatenate([program.own_columns(steps), yearly, *also_free])), values.copy()
        result[columns] = solve_exact(lp.restricted(columns, values), Solver(limits)).values
        return result

    with suppress(InfeasibleError):
        narrow = solved(stride // 2, [])
        if (narrow - values)[last_resorts].sum() <= NEGLIGIBLE:
            return narrow
    margin = 2 * stride
    while 2 * margin + stride < count:
        with suppress(InfeasibleError):
            return solved(margin, accounts)
        margin *= 4
    return solved(count, [])
