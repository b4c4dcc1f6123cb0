"""What settlement adds to a step: how far it departs from its setpoints, and how much is missing."""

from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import pyomo.core as pyo

from ies_platform.model.accounts import peak_floor, to_come_input
from ies_platform.model.step import EXCUSE_PER_UNSERVED, Account, Expression, Inputs, Result, Step

DEPARTURE = "departure_kw"
MISSING = "missing_kw"
_INERTIA_PER_KWH = 1e-4  # a balancing store keeps to its setpoint unless it gains more than this


def order_input(component: str) -> tuple[str, str]:
    """The key under which a component's setpoint is passed among the inputs."""
    return ("setpoint", component)


def value_input(store: str) -> tuple[str, str]:
    """The key for what a kWh in a `balancing` store is worth."""
    return ("store_value", store)


def _ordered_kw(component: str, direction: int, inputs: Inputs) -> Any:
    setpoint = inputs[order_input(component)]
    return np.maximum(direction * setpoint, 0) if direction else setpoint


def _departure_kw(step: Step, component: str, actual_kw: Expression, direction: int) -> Expression:
    b, ordered_kw = step.block(), step.input(partial(_ordered_kw, component, direction))
    b.over_kw, b.under_kw = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    b.following = pyo.Constraint(expr=actual_kw == ordered_kw + b.over_kw - b.under_kw)
    return b.over_kw + b.under_kw


def _weigh_final_tier(step: Step, account: Account) -> None:
    """The tier reached so far is billed, but one more kg costs what it does in the tier where the period will end."""
    b, to_come = step.block(), step.input(lambda inputs: inputs.get(to_come_input(account), 0))
    b.final_bill, b.lines = pyo.Var(), pyo.ConstraintList()
    for slope, at_zero in account.lines:
        b.lines.add(b.final_bill >= slope * (step.states[account.level][1] + to_come) + at_zero)
    step.steering += (1 - 1e-4) * (b.final_bill - step.states[account.billed][1])


def add_following(step: Step) -> None:
    departures = [_departure_kw(step, *order) for order in step.orders]
    for key in step.balancing_stores:
        departure_kw = _departure_kw(step, key[0], step.results[Result("setpoint_kw", key[0])], 0)
        value = step.input(itemgetter(value_input(key[0])))
        step.steering += _INERTIA_PER_KWH * step.hours * departure_kw - value * step.states[key][1]
    for account in (account for account in step.accounts if account.aggregate == "peak"):
        # The true peak is billed, but next to nothing is spent on staying under the one that is expected anyway.
        b, level_kw = step.block(), step.states[account.level][1]
        b.feared_kw = pyo.Var(bounds=(peak_floor(step, account), None))
        b.at_least = pyo.Constraint(expr=b.feared_kw >= level_kw)
        step.steering += (1 - 1e-4) * account.lines[0][0] * (b.feared_kw - level_kw)
    for account in (account for account in step.accounts if account.has_tiers):
        _weigh_final_tier(step, account)
    excused_kw = sum(step.results_of("excused_kwh").values()) / step.hours
    missing_kw = sum(step.results_of("unserved_kw").values()) + EXCUSE_PER_UNSERVED * excused_kw
    for name, value in ((DEPARTURE, sum(departures)), (MISSING, missing_kw)):
        b = step.block()
        b.total_kw = step.named[name] = pyo.Var(bounds=(0, None))
        b.definition = pyo.Constraint(expr=b.total_kw == value)
