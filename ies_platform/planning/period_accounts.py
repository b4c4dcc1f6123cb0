"""Demand charges and carbon ladders in a plan, whose period need not be whole months or years."""

from collections.abc import Hashable

import numpy as np

from ies_platform.model.accounts import period_input, shared_lines
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.program import Program
from ies_platform.model.template import Template
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.site.clock import Clock
from ies_platform.site.fields import Floats, Ints


def _covered(clock: Clock, steps: Ints, period: str) -> tuple[Ints, Floats]:
    """For each step, the number of its calendar period from 0, and the share of that period which `steps` cover."""
    firsts, lengths = clock.periods(steps, period)
    _, number, counts = np.unique(firsts, return_inverse=True, return_counts=True)
    return number, counts[number] / lengths


def inputs_for_every_step(model: Template, clock: Clock, steps: Ints) -> dict[Hashable, Floats]:
    inputs: dict[Hashable, Floats] = {}
    for period in {account.period for account in model.accounts}:
        number, inputs[period_input("share", period)] = _covered(clock, steps, period)
        inputs[period_input("continues", period)] = 1.0 * (np.diff(number, prepend=-1) == 0)
    return inputs


def inputs_for_typical_days(model: Template, steps_per_day: int, day_count: int) -> dict[Hashable, Floats]:
    """Each typical day keeps its own peak or total. Longer periods are billed by `with_bills`."""
    inputs: dict[Hashable, Floats] = {}
    for period in {account.period for account in model.accounts}:
        inputs[period_input("continues", period)] = np.tile(np.arange(steps_per_day) > 0, day_count).astype(float)
        inputs[period_input("billed", period)] = np.full(steps_per_day * day_count, float(period == "day"))
    return inputs


def with_bills(
    lp: LinearProgram, program: Program, clock: Clock, typical: TypicalDays, per_year: float
) -> LinearProgram:
    """Add a column for each month's or year's bill, held above the typical days that stand for its days."""
    members = typical.members.sort("day")
    days, stands_for = members["day"].to_list(), members["typical_day"].to_numpy() - 1
    steps = clock.steps(days[0], days[-1])
    midnights = np.array([clock.step_at(clock.instant(day)) for day in days]) - steps[0]
    for account in (account for account in program.template.accounts if account.period != "day"):
        day_ends = program.state_columns(account.level)[clock.steps_per_day - 1 :: clock.steps_per_day]
        number, share = (values[midnights] for values in _covered(clock, steps, account.period))
        entries = []
        limits: list[float] = []
        for period in range(number[-1] + 1):
            present, counts = np.unique(stands_for[number == period], return_counts=True)
            sums = (
                [{day: 1} for day in present]
                if account.aggregate == "peak"
                else [dict(zip(present, counts, strict=True))]
            )
            for slope, intercept in shared_lines(account, share[number == period][0]):
                for terms in sums:
                    row = len(lp.row_lower) + len(limits)
                    entries += [(row, day_ends[day], slope * count) for day, count in terms.items()]
                    entries.append((row, len(lp.cost) + period, -1.0))
                    limits.append(-intercept)
        rows, columns, factors = map(np.array, zip(*entries, strict=True))
        count = number[-1] + 1
        lp = lp.extended(np.full(count, per_year), np.full(count, np.inf), np.array(limits), rows, columns, factors)
        lp.lower[-count:] = -np.inf
    return lp
