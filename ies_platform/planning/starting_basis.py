"""A starting basis for a long period, from its stretches solved one after another.

A simplex iteration costs more the larger the program, so this is several times quicker than a cold start.
"""

import highspy
import numpy as np

from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.program import Program
from ies_platform.model.solver import SPAN_LIMITS, Basis, InfeasibleError, Solver, UnboundedError

_STEPS = 336


def starting_basis(lp: LinearProgram, program: Program) -> Basis | None:
    """All rows must belong to a step, and all other columns be fixed."""
    count = program.step_count
    width, height = len(program.own_columns(np.array([0]))), program.template.row_count
    values = np.where(np.isfinite(lp.lower), lp.lower, 0.0)
    order = np.argsort(lp.entry_rows, kind="stable")
    rows, columns, entries = lp.entry_rows[order], lp.entry_columns[order], lp.entries[order]
    column_statuses, row_statuses, solver = [], [], Solver(SPAN_LIMITS)
    for first in range(0, count, _STEPS):
        end = min(first + _STEPS, count)
        own, own_rows = slice(first * width, end * width), slice(first * height, end * height)
        at = slice(*np.searchsorted(rows, [own_rows.start, own_rows.stop]))
        row, column, free = (
            rows[at] - own_rows.start,
            columns[at],
            (columns[at] >= own.start) & (columns[at] < own.stop),
        )
        held = np.bincount(row, np.where(free, 0, entries[at] * values[column]), (end - first) * height)
        stretch = LinearProgram(
            *(lp.cost[own], lp.lower[own], lp.upper[own], lp.row_lower[own_rows] - held, lp.row_upper[own_rows] - held),
            *(row[free], column[free] - own.start, entries[at][free], lp.exclusive[:0], lp.integers[:0]),
        )
        solver = Solver(SPAN_LIMITS) if end - first < _STEPS else solver
        try:
            values[own] = solver.solve(stretch).values
        except (InfeasibleError, UnboundedError):  # a stretch cannot always start from the state that it is handed
            return None
        basis = solver.basis()
        column_statuses += basis[0]
        row_statuses += basis[1]
    return column_statuses + [highspy.HighsBasisStatus.kLower] * (len(lp.cost) - len(column_statuses)), row_statuses
