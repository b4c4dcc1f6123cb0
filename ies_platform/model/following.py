"""What settlement adds to a step: how far it departs from its setpoints, and how much is missing."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo

from ies_platform.model.step import EXCUSE_PER_UNSERVED, Inputs, Step

DEPARTURE = "departure_kw"
MISSING = "missing_kw"


def order_input(component: str) -> tuple[str, str]:
    """The key under which a component's setpoint is passed among the inputs."""
    return ("setpoint", component)


def _ordered_kw(component: str, direction: int, inputs: Inputs) -> Any:
    setpoint = inputs[order_input(component)]
    return np.maximum(direction * setpoint, 0) if direction else setpoint


def add_following(step: Step) -> None:
    departures = []
    for component, actual_kw, direction in step.orders:
        b, ordered_kw = step.block(), step.input(partial(_ordered_kw, component, direction))
        b.over_kw = pyo.Var(bounds=(0, None))
        b.under_kw = pyo.Var(bounds=(0, None))
        b.following = pyo.Constraint(expr=actual_kw == ordered_kw + b.over_kw - b.under_kw)
        departures += [b.over_kw, b.under_kw]
    excused_kw = sum(step.results_of("excused_kwh").values()) / step.hours
    missing_kw = sum(step.results_of("unserved_kw").values()) + EXCUSE_PER_UNSERVED * excused_kw
    for name, value in ((DEPARTURE, sum(departures)), (MISSING, missing_kw)):
        b = step.block()
        b.total_kw = step.named[name] = pyo.Var(bounds=(0, None))
        b.definition = pyo.Constraint(expr=b.total_kw == value)
