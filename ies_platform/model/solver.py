"""HiGHS, kept warm: after the first solve only the numbers are passed, and the basis stays."""

from typing import Any

import highspy
import numpy as np

from ies_platform.errors import PlatformError
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.site.fields import Floats, Ints

STEP_TIME_LIMIT_S = 60.0
_MIP_GAP = 1e-6
# A count of nodes ends a hard search at the same point on every machine, which a time would not.
_MIP_NODES = 300
_Status = highspy.HighsModelStatus


class InfeasibleError(Exception):
    """Callers turn this into a message in the site's own names (see `diagnosis`)."""


class UnboundedError(Exception):
    """Callers turn this into a message in the site's own names (see `diagnosis`)."""


class Solver:
    """Solves programs of one structure, ignoring their exclusive pairs."""

    def __init__(self, time_limit_s: float = STEP_TIME_LIMIT_S, integers: Ints | None = None) -> None:
        self.time_limit_s, self._integers = time_limit_s, integers
        self._highs: Any = highspy.Highs()  # its stubs lack some methods
        self._highs.setOptionValue("output_flag", False)
        if integers is not None:
            self._highs.setOptionValue("mip_rel_gap", _MIP_GAP)
            self._highs.setOptionValue("mip_max_nodes", _MIP_NODES)
            self._highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        self._entries: Floats | None = None

    def solve(self, lp: LinearProgram) -> Solution:
        if self._entries is None or not self._update(lp, self._entries):
            self._load(lp)
        self._entries = lp.entries.copy()
        return self._run()

    def solve_with_fixed(self, columns: Ints, values: Floats) -> Solution:
        """The last program again, with some columns fixed."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
        return self._run()

    def row_prices(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def _load(self, lp: LinearProgram) -> None:
        matrix = lp.matrix()
        integrality = np.zeros(len(lp.cost), dtype=np.int32)
        if self._integers is not None:
            integrality[self._integers] = 1
        status = self._highs.passModel(
            *matrix.shape[::-1],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            *(lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, integrality),
        )
        if status == highspy.HighsStatus.kError:
            raise PlatformError("A figure is too large for the solver. Check the units in the site file and feeds.")
        self._columns = np.arange(len(lp.cost), dtype=np.int32)
        self._rows = np.arange(len(lp.row_lower), dtype=np.int32)

    def _update(self, lp: LinearProgram, entries_before: Floats) -> bool:
        highs = self._highs
        for n in np.flatnonzero(lp.entries != entries_before):
            highs.changeCoeff(lp.entry_rows[n], lp.entry_columns[n], lp.entries[n])
        return highspy.HighsStatus.kError not in (
            highs.changeColsCost(len(lp.cost), self._columns, lp.cost),
            highs.changeColsBounds(len(lp.cost), self._columns, lp.lower, lp.upper),
            highs.changeRowsBounds(len(self._rows), self._rows, lp.row_lower, lp.row_upper),
        )

    def _run(self) -> Solution:
        highs = self._highs
        # HiGHS counts time over all its runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + self.time_limit_s)
        highs.run()
        status = highs.getModelStatus()
        if status in (_Status.kUnknown, _Status.kSolveError, _Status.kNotset, _Status.kUnboundedOrInfeasible):
            highs.clearSolver()  # a stale basis or presolve can leave the outcome open
            highs.setOptionValue("presolve", "off")
            highs.run()
            status = highs.getModelStatus()
        if status == _Status.kInfeasible:
            raise InfeasibleError
        if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise UnboundedError
        solution, objective = highs.getSolution(), highs.getObjectiveValue()
        if self._integers is not None and solution.value_valid and np.isfinite(objective):
            return Solution(np.array(solution.col_value), objective, highs.getInfo().mip_dual_bound)
        if status == _Status.kOptimal:
            return Solution(np.array(solution.col_value), objective, objective)
        if status in (_Status.kTimeLimit, _Status.kSolutionLimit):
            raise PlatformError(
                f"The solver found no answer within its limit of {self.time_limit_s:g} s. "
                "Use a longer step, a shorter horizon or fewer typical days."
            )
        raise PlatformError("The solver met numerical trouble. Look for figures that are far too large or small.")
