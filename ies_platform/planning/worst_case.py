"""The proven worst course of the uncertain series, for given sizes and with the operation relaxed.

Each step has a copy of its operation for every way in which the series can be off in it. The copies share only what
passes between steps, and a binary choice weights each one's cost. The operation's dual is then linear in the choices,
whatever the series affect, and the only large number is the price at which a copy may depart from what is shared.
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np
from scipy import sparse

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.solver import Limits, OutOfTimeError, Solver, UnboundedError
from ies_platform.planning.deviations import Deviations, Signs
from ies_platform.progress import track
from ies_platform.site.fields import Bools, Floats, Ints

_LIMITS = Limits(60, 600, 1e-7)
_NODES_A_DAY = 10  # where there are many
_MOST_WAYS_TIMES_STEPS = 250_000  # about a gigabyte
_MOST_CHOICES_AT_ONCE = 500


@dataclass(frozen=True)
class _Copies:
    lp: LinearProgram  # a column's cost counts if its choice is made
    choices: Ints  # for each column its choice, or -1 if it always counts
    origins: Ints  # for each shared column the operation's own, else -1
    days: Ints  # for each column its day, or -1 if it joins days
    steps: Ints  # for each choice
    signs: Ints  # by choice and series
    costs: Floats  # of each choice, whatever the operation


def prove_worst(
    deviations: Deviations, handles: Floats, worst: Signs, tolerance: float, accepted: float, until: float
) -> tuple[Signs, float]:
    """The worst course found, from `worst` on, and a cost that none exceeds. That is infinite if nothing is proven."""
    if 3 ** len(worst) * worst.shape[1] > _MOST_WAYS_TIMES_STEPS:
        return worst, np.inf
    copies, known, bound = _copies(deviations, handles), deviations.solved(worst, handles), np.inf
    # Days are solved apart by holding what joins them. That can only cost more, so it still gives a bound.
    # The choices' relaxation comes first, since it is mostly close and far quicker.
    passes = [(copies.days, -np.inf), (copies.days, until)]
    passes += [(np.zeros_like(copies.days), until)] * (len(copies.steps) <= _MOST_CHOICES_AT_ONCE)
    for days, search_until in passes:
        values, found = np.append(known.values, 0)[copies.origins], worst.copy()
        total, blocks = float(copies.lp.cost[days < 0] @ values[days < 0]), range(days.max() + 1)
        nodes = _LIMITS.nodes if len(copies.steps) <= _MOST_CHOICES_AT_ONCE else _NODES_A_DAY
        limits = replace(_LIMITS, nodes=nodes, absolute_gap=max(tolerance, accepted / 50) / len(blocks))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            search = partial(_search, deviations, copies, values, limits, search_until)
            pending = [pool.submit(search, np.flatnonzero(days == day)) for day in blocks]
            for future in track(pending, "Proving the worst case, day by day"):
                chosen, most = future.result()
                found[:, copies.steps[chosen]], total = copies.signs[chosen].T, total + most
        bound, solution = min(bound, total), deviations.solved(found, handles)
        if solution.objective > known.objective + tolerance:
            return found, max(bound, solution.objective)
        if bound <= known.objective + accepted or time.monotonic() > until:
            break
    return worst, max(bound, known.objective)


def _search(
    deviations: Deviations, copies: _Copies, values: Floats, limits: Limits, until: float, columns: Ints
) -> tuple[Ints, float]:
    """The dearest choices among those of some columns, and a bound on their cost."""
    lp, dual = copies.lp.restricted(columns, values), Assembly()
    choices, weighted = copies.choices[columns], copies.choices[columns] >= 0
    own = np.unique(choices[weighted])
    made = dual.columns(len(own), -copies.costs[own], upper=1, whole=True)
    rows = dual.empty_rows(*[lp.cost * ~weighted] * 2)
    dual.enter(rows[weighted], made[np.searchsorted(own, choices[weighted])], -lp.cost[weighted])
    limited = sparse.vstack([lp.matrix(), sparse.eye_array(len(columns))]).tocsr()
    lower, upper = np.append(lp.row_lower, lp.lower), np.append(lp.row_upper, lp.upper)
    for sides, sign, kept in ((lower, 1, True), (upper, -1, lower < upper)):
        finite = np.isfinite(sides) & kept
        prices = dual.columns(finite.sum(), -sign * sides[finite], np.where(lower == upper, -np.inf, 0)[finite])
        entries = limited[finite].tocoo()
        dual.enter(rows[entries.col], prices[entries.row], sign * entries.data)

    steps, step_of = np.unique(copies.steps[own], return_inverse=True)
    dual.enter(dual.empty_rows(*[np.ones(len(steps))] * 2)[step_of], made, 1)
    days, day_of = np.unique(deviations.days[copies.steps[own]], return_inverse=True)
    for signs, uncertain in zip(copies.signs[own].T, deviations.uncertainty.values(), strict=True):
        budgets = dual.empty_rows(np.zeros(len(days)), np.full(len(days), float(uncertain.budget)))
        dual.enter(budgets[day_of], made, np.abs(signs))
    program, bound = dual.program(), np.inf
    with suppress(OutOfTimeError, UnboundedError):
        solution = Solver(limits).solve(program)
        if program.fractions(solution.values).any():
            bound = -solution.bound
            if time.monotonic() > until:
                return own[:0], bound
            solution = Solver(replace(limits, until=until), made).solve(program)
        return own[solution.values[made] > 0.5], min(-solution.bound, bound)
    return own[:0], bound


def _copies(deviations: Deviations, handles: Floats) -> _Copies:
    column_steps, row_steps, none = deviations.column_steps, deviations.row_steps, deviations.none
    nominal, assembly = _folded(deviations, none, handles), Assembly()
    entry_steps, stepless = row_steps[nominal.entry_rows], column_steps < 0
    shared = stepless.copy()
    shared[nominal.entry_columns[entry_steps != column_steps[nominal.entry_columns]]] = True
    origins, position = np.flatnonzero(shared), np.cumsum(shared) - 1
    # A step's column leaves its cost and bounds to its copies.
    bounds = (
        np.where(stepless, own, free)[shared] for own, free in ((nominal.lower, -np.inf), (nominal.upper, np.inf))
    )
    assembly.columns(len(origins), (nominal.cost * stepless)[shared], *bounds)
    rows, kept = np.cumsum(row_steps < 0) - 1, entry_steps < 0
    assembly.empty_rows(nominal.row_lower[row_steps < 0], nominal.row_upper[row_steps < 0])
    assembly.enter(rows[nominal.entry_rows[kept]], position[nominal.entry_columns[kept]], nominal.entries[kept])

    choices, steps, signs, costs = [np.full(len(origins), -1)], list[int](), [], []
    nominal_costs = deviations.fixed_costs(none, handles)
    for way in product((0, 1, -1), repeat=len(none)):
        course = none + np.array(way)[:, None]
        lp = _folded(deviations, course, handles)
        wanted = _can_be_worst(deviations, course, handles, lp)
        copied = _copy_steps(assembly, deviations, lp, wanted, np.where(shared, position, -1))
        choices.append(len(steps) + np.cumsum(wanted)[copied] - 1)
        steps += np.flatnonzero(wanted).tolist()
        signs += [way] * int(wanted.sum())
        costs.append((deviations.fixed_costs(course, handles) - nominal_costs)[wanted])

    of_column, step_of = np.concatenate(choices), np.array(steps)
    days = deviations.days[step_of[of_column]]
    days[: len(origins)] = _column_days(deviations, nominal)[origins]
    padded = np.append(origins, np.full(len(days) - len(origins), -1))
    return _Copies(assembly.program(), of_column, padded, days, step_of, np.array(signs), np.concatenate(costs))


def _folded(deviations: Deviations, signs: Signs, handles: Floats) -> LinearProgram:
    """With the handles moved from the steps' rows into their limits."""
    lp, columns = deviations.lp(signs, handles), deviations.operation.handles
    values = np.zeros(len(lp.cost))
    values[columns] = handles
    given, kept = lp.rows_at(values), ~np.isin(lp.entry_columns, columns)
    entries = {name: getattr(lp, name)[kept] for name in ("entry_rows", "entry_columns", "entries")}
    return replace(lp, row_lower=lp.row_lower - given, row_upper=lp.row_upper - given, **entries)


def _can_be_worst(deviations: Deviations, course: Signs, handles: Floats, lp: LinearProgram) -> Bools:
    """Not the steps in which one series' being off only widens the limits and lowers the costs."""
    wanted, fixed_costs = np.ones(course.shape[1], dtype=bool), deviations.fixed_costs(course, handles)
    for series in np.flatnonzero(course[:, 0]):
        milder = course * (np.arange(len(course)) != series)[:, None]
        other = _folded(deviations, milder, handles)
        dearer = (lp.cost > other.cost) | ((lp.cost < other.cost) & (lp.lower < 0))
        rows = (lp.row_lower > other.row_lower) | (lp.row_upper < other.row_upper)
        rows[lp.entry_rows[lp.entries != other.entries]] = True
        harder = deviations.by_step(dearer | (lp.lower > other.lower) | (lp.upper < other.upper), rows) > 0
        wanted &= harder | (fixed_costs > deviations.fixed_costs(milder, handles))
    return wanted


def _copy_steps(assembly: Assembly, deviations: Deviations, lp: LinearProgram, wanted: Bools, shared: Ints) -> Ints:
    """Add a copy of the wanted steps. Returns the step of each new column."""
    wanted, count = np.append(wanted, False), len(lp.cost)  # a step of -1 is never wanted
    own, in_rows = np.flatnonzero(wanted[deviations.column_steps]), wanted[deviations.row_steps]
    entries = in_rows[lp.entry_rows]
    used = deviations.row_steps[lp.entry_rows[entries]] * count + lp.entry_columns[entries]
    keys = np.union1d(used, deviations.column_steps[own] * count + own)
    steps, origins = np.divmod(keys, count)
    is_own = deviations.column_steps[origins] == steps
    bounds = (np.where(is_own, bound[origins], free) for bound, free in ((lp.lower, -np.inf), (lp.upper, np.inf)))
    columns = assembly.columns(len(keys), lp.cost[origins] * is_own, *bounds)
    rows = assembly.empty_rows(lp.row_lower[in_rows], lp.row_upper[in_rows])
    row_of = np.cumsum(in_rows)[lp.entry_rows[entries]] - 1
    assembly.enter(rows[row_of], columns[np.searchsorted(keys, used)], lp.entries[entries])
    tied = shared[origins] >= 0
    over, under = (assembly.columns(tied.sum(), deviations.penalty) for _ in range(2))
    assembly.rows((columns[tied], 1), (shared[origins[tied]], -1), (over, -1), (under, 1), lower=0, upper=0)
    return np.concatenate([steps, steps[tied], steps[tied]])


def _column_days(deviations: Deviations, lp: LinearProgram) -> Ints:
    days, lifts = np.append(deviations.days, -1), deviations.operation.greatest_lifts
    column_days, row_days = days[deviations.column_steps], days[deviations.row_steps[lp.entry_rows]]
    column_days[lp.entry_columns[(row_days >= 0) & (row_days != column_days[lp.entry_columns])]] = -1
    column_days[lifts] = np.arange(lifts.shape[-1])
    return column_days
