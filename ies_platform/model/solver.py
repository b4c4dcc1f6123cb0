"""HiGHS, kept warm: after the first solve only the numbers are passed, and the basis stays."""

import math
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ies_platform.errors import PlatformError
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.progress import Heartbeat
from ies_platform.site.fields import Floats, Ints

_Status = highspy.HighsModelStatus
_DEVEX = 1
_LARGE_ENTRY = 1e4
Basis = tuple[list[Any], list[Any]]  # the statuses of columns and of rows


@dataclass(frozen=True)
class Limits:
    seconds: float
    nodes: int  # ends a hard search at the same point on every machine, which a time would not
    gap: float
    smallest_gain: float = 1e-7
    absolute_gap: float = 1e-6
    until: float = math.inf  # on the monotonic clock
    refinements: int = 3  # of the gas pipes' curves, once there is an answer
    hasty: bool = False  # for a wide gap, a good answer soon matters more than a small search tree


STEP_LIMITS = Limits(60, 300, 1e-6, smallest_gain=1e-9)  # fine enough for the tie-breaks between steps
SPAN_LIMITS = Limits(1800, 300, 1e-5)
PLAN_LIMITS = Limits(1800, 3000, 1e-6)
# On these programs, each of these costs more than the whole search without it.
_EFFORTS = (
    *(f"mip_heuristic_run_{name}" for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")),
    "mip_allow_restart",
)
_HASTE = {"mip_heuristic_run_rens": True, "mip_pscost_minreliable": 0, "mip_find_analytic_centre": False}


class InfeasibleError(Exception):
    """Callers turn this into a message in the site's own names (see `diagnosis`)."""


class UnboundedError(Exception):
    """Callers turn this into a message in the site's own names (see `diagnosis`)."""


class OutOfTimeError(PlatformError):
    pass


class NumericalError(PlatformError):
    pass


class Solver:
    """Solves programs of one structure, with no exclusive pairs, and with only the `integers` given here."""

    def __init__(self, limits: Limits = STEP_LIMITS, integers: Ints | None = None) -> None:
        self.limits, self._integers = limits, integers if integers is not None and len(integers) else None
        self._highs: Any = highspy.Highs()  # its stubs lack some methods
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("dual_feasibility_tolerance", limits.smallest_gain)
        if self._integers is not None:
            self._highs.setOptionValue("mip_rel_gap", limits.gap)
            self._highs.setOptionValue("mip_abs_gap", limits.absolute_gap)
            self._highs.setOptionValue("mip_max_nodes", limits.nodes)
            for name in _EFFORTS:
                self._highs.setOptionValue(name, False)
            for name, value in _HASTE.items() if limits.hasty else ():
                self._highs.setOptionValue(name, value)
            self._highs.setOptionValue("parallel", "off")  # its parallel search was seen to run on past the time limit
            if limits.until < math.inf:
                self._highs.cbMipInterrupt.subscribe(_report_search, Heartbeat())
        self._entries: Floats | None = None

    def solve(self, lp: LinearProgram, basis: Basis | None = None) -> Solution:
        if is_new := self._entries is None or not self._update(lp, self._entries):
            self._load(lp)
        self._entries = lp.entries.copy()
        if basis:
            given = highspy.HighsBasis()
            given.col_status, given.row_status = basis
            given.alien = False
            self._highs.setBasis(given)
            self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)  # exact weights take long to set up
        try:
            return self._run()
        except InfeasibleError:
            if not (self._is_wide and is_new and self._integers is None):
                raise
            self._highs.clearSolver()  # presolve is too quick to call such a program infeasible
            self._highs.setOptionValue("presolve", "off")
            return self._run()

    def solve_with_fixed(self, columns: Ints, values: Floats) -> Solution:
        """The last program again, with some columns fixed."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
        return self._run()

    def basis(self) -> Basis:
        basis = self._highs.getBasis()
        return basis.col_status, basis.row_status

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
        self._is_wide = np.abs(lp.entries).max(initial=0) > _LARGE_ENTRY
        if self._is_wide:
            # From one warm solve to the next, such a factorisation drifts by whole kW.
            self._highs.setOptionValue("no_unnecessary_rebuild_refactor", False)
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
        seconds = max(min(self.limits.seconds, self.limits.until - time.monotonic()), 0.01)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        status = highs.getModelStatus()
        if status in (_Status.kUnknown, _Status.kSolveError, _Status.kNotset, _Status.kUnboundedOrInfeasible):
            highs.clearSolver()  # a stale basis or presolve can leave the outcome open
            highs.setOptionValue("presolve", "off")
            highs.run()
            status = highs.getModelStatus()
        if status == _Status.kSolutionLimit and not np.isfinite(highs.getObjectiveValue()):
            highs.setOptionValue("mip_max_nodes", highspy.kHighsIInf)  # no answer yet: go on to the first
            highs.setOptionValue("mip_max_improving_sols", 1)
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
            raise OutOfTimeError(
                f"The solver found no answer within its limit of {seconds:g} s. "
                "Use a longer step, a shorter horizon or fewer typical days."
            )
        raise NumericalError("The solver met numerical trouble. Look for figures that are far too large or small.")


def _report_search(event: Any) -> None:
    gap = event.data_out.mip_gap
    event.user_data(f"Searching the discrete choices: {f'gap {gap:.3%}' if gap < math.inf else 'no answer yet'}")
