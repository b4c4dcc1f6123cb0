"""A year's operation, with its sizes given or chosen, on every step or on typical days."""

from dataclasses import dataclass

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.model.diagnosis import explained
from ies_platform.model.exact import solve_exact
from ies_platform.model.implied_bounds import tighten
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import PLAN_LIMITS, InfeasibleError, Solver
from ies_platform.model.step import Result
from ies_platform.model.template import Template
from ies_platform.planning import period_accounts
from ies_platform.planning.cutting_planes import solve_by_cuts
from ies_platform.planning.spans import solve_in_spans
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.site.fields import Floats, Ints

YEAR_H = 8760
_MOST_STEPS_IN_ONE_MODEL = 1000


@dataclass(frozen=True)
class Year:
    added: dict[str, float]
    results: dict[Result, Floats]
    weights: Floats
    period_bills: float  # on typical days: the demand charges and ladders that `results` lack
    objective: float  # with tie-breaks and without constants, to be compared with `bound` only
    bound: float

    def total(self, kind: str) -> float:
        return sum(float(values @ self.weights) for key, values in self.results.items() if key.kind == kind)

    @property
    def operating_cost(self) -> float:
        return self.total("cost") + self.period_bills


def solve_year(
    model: Template, history: History, steps: Ints, typical: TypicalDays | None, annuities: dict[str, float]
) -> Year:
    site, clock = history.site, history.site.clock
    if typical:
        per_day, counts = clock.steps_per_day, typical.weights
        per_year = YEAR_H / (24 * counts.sum())
        program = Program(model, Axis.cycles(per_day, counts * per_year))
        series = model.calendar(typical.calendar_steps(site)) | typical.series()
        series |= period_accounts.inputs_for_typical_days(model, per_day, len(counts))
    else:
        program = Program(model, Axis.cycles(len(steps), np.array([YEAR_H / (len(steps) * site.step)])))
        series = (
            model.calendar(steps) | history.actuals(steps) | period_accounts.inputs_for_every_step(model, clock, steps)
        )

    def when(n: int) -> str:
        if typical:
            return f"hour {n % clock.steps_per_day * site.step:g} of typical day {n // clock.steps_per_day + 1}"
        return clock.spell(clock.start_of(steps[n]))

    lp = program.fill(series)
    own = len(lp.cost)
    for name, column in program.size_columns.items():
        lp.cost[column] += annuities[name] * model.sizes[name][1]
    if typical:
        lp = period_accounts.with_bills(lp, program, clock, typical, per_year)
    with explained(site, program, lp, when):
        if typical or len(steps) <= _MOST_STEPS_IN_ONE_MODEL:
            solution = solve_exact(lp, Solver(PLAN_LIMITS))
        elif program.size_columns:
            tight, sizes = tighten(lp), np.array(list(program.size_columns.values()))
            try:
                solution = solve_by_cuts(tight, sizes, Solver(PLAN_LIMITS))
            except InfeasibleError:  # some sizes leave a surplus nowhere to go, and such a trial gives no plane
                solution = Solver(PLAN_LIMITS, np.intersect1d(lp.integers, sizes)).solve(tight)
        else:
            solution = solve_in_spans(lp, program, clock.steps_per_day)
    added = {
        name: max(round(float(solution.values[column]), 9), 0.0) * model.sizes[name][1]
        for name, column in program.size_columns.items()
    }
    results, bills = program.results(series, solution), float(lp.cost[own:] @ solution.values[own:])
    return Year(added, results, program.axis.weights, bills, solution.objective, solution.bound)
