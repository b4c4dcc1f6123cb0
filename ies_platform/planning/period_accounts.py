"""Demand charges and carbon ladders in a plan, whose period need not be whole months or years."""

from collections.abc import Hashable

import numpy as np

from ies_platform.model.accounts import period_input, shared_lines
from ies_platform.model.assembly import Assembly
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
    """Each typical day keeps its own peak or total. Longer periods are billed by `add_bills`."""
    inputs: dict[Hashable, Floats] = {}
    for period in {account.period for account in model.accounts}:
        inputs[period_input("continues", period)] = np.tile(np.arange(steps_per_day) > 0, day_count).astype(float)
        inputs[period_input("billed", period)] = np.full(steps_per_day * day_count, float(period == "day"))
    return inputs


def add_bills(assembly: Assembly, program: Program, clock: Clock, typical: TypicalDays, per_year: float) -> Ints:
    """Add a column for each month's or year's bill, held above the typical days that stand for its days."""
    days, stands_for = typical.members["day"].to_list(), typical.shares()
    steps, first_bill = clock.steps(days[0], days[-1]), assembly.column_count
    midnights = np.array([clock.step_at(clock.instant(day)) for day in days]) - steps[0]
    for account in (account for account in program.template.accounts if account.period != "day"):
        day_ends = program.state_columns(account.level)[clock.steps_per_day - 1 :: clock.steps_per_day]
        number, share = (values[midnights] for values in _covered(clock, steps, account.period))
        for period, bill in enumerate(assembly.columns(number[-1] + 1, per_year, lower=-np.inf)):
            counts = stands_for[number == period].sum(axis=0)
            for slope, intercept in shared_lines(account, share[number == period][0]):
                if account.aggregate == "peak":
                    assembly.rows((day_ends[counts > 0], slope), (bill, -1), upper=-intercept)
                else:
                    assembly.sum_row((day_ends, slope * counts), (bill, -1), upper=-intercept)
    return np.arange(first_bill, assembly.column_count)
