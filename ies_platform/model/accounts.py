"""Costs that run over a calendar period, such as a demand charge or a carbon ladder.

    level:   max(continues level_before, amount), or continues level_before + amount
    billed:  the highest of the account's lines at that level
    cost  =  billed - continues billed_before

`continues` is 0 in a period's first step. So each step pays the rise, and a period's steps add up to its bill.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pyomo.core as pyo

from ies_platform.model.part import Part
from ies_platform.model.step import Account, Carried, Expression, Inputs, Result, Step
from ies_platform.site.fields import Floats


def period_input(name: str, period: str) -> tuple[str, str]:
    """`continues`; the `share` of the period that is covered; and whether it is `billed` step by step."""
    return (name, period)


def peak_floor_input(component: str) -> tuple[str, str]:
    """The peak that the month is expected to reach anyway, in kW."""
    return ("peak_floor", component)


def peak_floor(step: Step, account: Account) -> Expression:
    return step.input(lambda inputs: inputs.get(peak_floor_input(account.component), 0))


def to_come_input(account: Account) -> tuple[str, ...]:
    """What the controller expects the later steps of the period to add to a total."""
    return ("to_come", *account.level)


def still_to_come(
    accounts: Iterable[Account], results: Mapping[Result, Floats], inputs: Inputs
) -> dict[tuple[str, ...], Floats]:
    """After each of a schedule's consecutive steps, up to the end of the period or of the schedule."""
    to_come = {}
    for account in (account for account in accounts if account.has_tiers):
        so_far = results[Result("accrued", *account.level)].cumsum()
        period = (1 - inputs[period_input("continues", account.period)][: len(so_far)]).cumsum()
        to_come[to_come_input(account)] = so_far[np.searchsorted(period, period, side="right") - 1] - so_far
    return to_come


def add_account(part: Part, account: Account, amount: Expression) -> None:
    step, b, period = part.step, part.step.block(), account.period
    continues = step.calendar(
        period_input("continues", period), lambda s: (step.site.clock.periods(s, period)[0] < s).astype(float)
    )
    share, is_billed = (
        step.calendar(period_input(name, period), lambda s: np.ones(len(s))) for name in ("share", "billed")
    )
    b.level, b.billed = pyo.Var(), pyo.Var()
    carried = continues * part.before(account.level[1], b.level, Carried(accumulates=True))
    if account.aggregate == "peak":
        b.above_amount = pyo.Constraint(expr=b.level >= amount)
        b.above_earlier = pyo.Constraint(expr=b.level >= carried)
        if step.purpose == "operating":
            b.level.setlb(peak_floor(step, account))
    elif step.purpose == "settling":
        b.adding_up = pyo.Constraint(expr=b.level == carried + amount)
    else:  # no optimum overstates the total, and the freedom lets a span of a long period be solved alone
        b.adding_up = pyo.Constraint(expr=b.level >= carried + amount)
    b.lines = pyo.ConstraintList()
    for slope, intercept in shared_lines(account, share):
        b.lines.add(b.billed >= slope * b.level + intercept)
    billed_before = part.before(account.billed[1], b.billed)
    part.report("cost", is_billed * (b.billed - continues * billed_before), account.term)
    if account.has_tiers:
        part.report("accrued", amount, account.level[1])
    step.accounts.append(account)


def shared_lines(account: Account, share: Expression) -> list[tuple[Expression, Expression]]:
    """For a share of the period: a peak is paid for in part, and a total's quota and tiers shrink."""
    return [
        (slope * (share if account.aggregate == "peak" else 1), share * at_zero) for slope, at_zero in account.lines
    ]
