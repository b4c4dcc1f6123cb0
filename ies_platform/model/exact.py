"""A program solved with all its rules: the discrete ones, and the gas pipes' curves.

The curves start as their convex envelopes. Mostly the pipes can then carry what was decided, and only their flows and
pressures are worked out again. Where they cannot, those curves get closer envelopes, and then segments that are finer
with each round.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ies_platform.model.assembly import Assembly
from ies_platform.model.curves import add_tangents, held_near, in_segments, linearised, on_curve, with_cuts
from ies_platform.model.discrete import solve_discrete
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.solver import InfeasibleError, NumericalError, OutOfTimeError, Solver, UnboundedError
from ies_platform.site.fields import Bools, Floats

_NEWTON_STEPS, _DESCENT_STEPS = 12, 25
_ROUNDS_OF_CUTS, _MOST_ROUNDS = 1, 12
_NO_ANSWER = (InfeasibleError, NumericalError, OutOfTimeError)
_ACCEPTED_GAP, _NODES_TO_PROVE = 5e-4, 100
_POLISHED = 1e-3  # of the tolerance: Newton's method gets there in one more step


def solve_exact(
    lp: LinearProgram, solver: Solver, earliest_clashes: int | None = None, known: Floats | None = None
) -> Solution:
    """`known` values solve it already, though perhaps not at least cost. See also `solve_discrete`."""
    relaxed = solve_discrete(lp, solver, earliest_clashes)
    if not len(lp.curves):
        return relaxed
    limits, count, bound = solver.limits, len(lp.cost), relaxed.bound
    breakpoints: dict[int, Floats] = defaultdict(lambda: np.zeros(0))
    answers: list[Solution] = []
    for done in range(_MOST_ROUNDS):
        values, misfits = refitted(lp, relaxed.values[:count])
        if not misfits.any():
            answers.append(Solution(values, float(lp.cost @ values), bound))
            break
        answers += _descent(lp, values, Solver(limits), earliest_clashes)
        if known is not None and not answers:
            with suppress(*_NO_ANSWER):
                answers.append(solve_discrete(held_near(lp, known), Solver(limits)))
        least = min((answer.objective for answer in answers), default=np.inf)
        if answers and (done >= limits.refinements or least - bound <= max(limits.gap, _ACCEPTED_GAP) * abs(least)):
            break
        for curve in np.flatnonzero(misfits).tolist():
            flows = [each.values[lp.curves[curve, 0]] for each in (relaxed, *answers[-1:])]
            breakpoints[curve] = np.append(breakpoints[curve], flows)
        refine = with_cuts if done < _ROUNDS_OF_CUTS else in_segments
        # With an answer in hand, the search mostly serves to prove it.
        proving = replace(limits, gap=max(limits.gap, _ACCEPTED_GAP / 2), nodes=_NODES_TO_PROVE, hasty=True)
        try:
            relaxed = solve_discrete(refine(lp, breakpoints), Solver(proving if answers else limits), earliest_clashes)
        except _NO_ANSWER:
            if not answers:
                raise
            break
        bound = max(bound, relaxed.bound)
    # Without an answer, the last trial stands, and its error is reported.
    best = min(answers or [relaxed], key=lambda answer: answer.objective)
    return Solution(best.values[:count], best.objective, min(bound, best.objective))


def refitted(lp: LinearProgram, values: Floats) -> tuple[Floats, Bools]:
    """The pipes' flows and pressures by Newton's method, with all else held.

    Also returns the curves of those networks and steps in which they are still over the tolerance.
    """
    pipes, own, solver = lp.restricted(lp.passive, values), values[lp.passive], Solver()
    # What is held balances only as well as it was solved.
    rows, equal = pipes.rows_at(own), pipes.row_lower == pipes.row_upper
    pipes = replace(
        pipes,
        cost=pipes.cost / 1000,
        row_lower=np.where(equal, rows, np.minimum(pipes.row_lower, rows)),
        row_upper=np.where(equal, rows, np.maximum(pipes.row_upper, rows)),
    )
    for _ in range(_NEWTON_STEPS):
        if (pipes.curve_errors(own) <= _POLISHED * lp.curve_tolerance).all():
            break
        assembly, flows = Assembly(), own[pipes.curves[:, 0]]
        assembly.include(pipes)
        add_tangents(assembly, pipes, on_curve(flows), slack=True)
        try:
            own = solver.solve(assembly.program()).values[: len(own)]
        except _NO_ANSWER:
            break
        if np.abs(own[pipes.curves[:, 0]] - flows).max() < 1e-7:
            break
    result, over = values.copy(), pipes.off_curve(own)
    result[lp.passive] = own
    if over.any():
        matrix = abs(pipes.matrix())
        networks = connected_components(sparse.csr_array(matrix.T @ matrix))[1][pipes.curves[:, 0]]
        over = np.isin(networks, networks[over])
    return result, over


def _descent(lp: LinearProgram, start: Floats, solver: Solver, earliest_clashes: int | None) -> list[Solution]:
    """An answer near the start, if one is found: on tangents that follow the flows, with the on/off choices held."""
    held, flows = lp.fixed(lp.integers, start[lp.integers].round()), start[lp.curves[:, 0]]
    reach, found = 2.0, list[Solution]()
    for done in range(_DESCENT_STEPS):
        try:
            solution = solve_discrete(linearised(held, on_curve(flows), reach), solver, earliest_clashes)
        except (*_NO_ANSWER, UnboundedError):
            if found or reach >= 2:
                break
            reach *= 3
            continue
        error = lp.curve_errors(solution.values).max()
        found = [solution] if error <= lp.curve_tolerance else found
        if error <= _POLISHED * lp.curve_tolerance or (found and done >= 5):
            break
        before, flows = flows, solution.values[lp.curves[:, 0]]
        if done >= 2:  # a best point between two corners would be jumped over for ever
            reach = np.abs(flows - before).max() / 2
    return found
