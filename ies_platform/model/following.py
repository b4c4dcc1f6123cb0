"""What settlement adds to a step: how far it departs from its setpoints, and how much is missing."""

import numpy as np
import pyomo.core as pyo

from ies_platform.model.step import Step

DEPARTURE = "departure_kw"
MISSING = "missing_kw"
_UNDER_MINIMUM_PER_UNSERVED = 100  # a store is never emptied past its minimum to serve a load


def order_input(component: str) -> tuple[str, str]:
    """The key under which a component's setpoint is passed among the inputs."""
    return ("setpoint", component)


def add_following(step: Step) -> None:
    departures = []
    for component, actual_kw, direction in step.orders:
        b = step.block()
        ordered_kw = step.input(lambda inputs, c=component, d=direction: np.maximum(d * inputs[order_input(c)], 0))  # type: ignore[misc]
        b.over_kw = pyo.Var(bounds=(0, None))
        b.under_kw = pyo.Var(bounds=(0, None))
        b.following = pyo.Constraint(expr=actual_kw == ordered_kw + b.over_kw - b.under_kw)
        departures += [b.over_kw, b.under_kw]
    under_minimum_kw = sum(step.results_of("under_minimum_kwh").values()) / step.hours
    missing_kw = sum(step.results_of("unserved_kw").values()) + _UNDER_MINIMUM_PER_UNSERVED * under_minimum_kw
    for name, value in ((DEPARTURE, sum(departures)), (MISSING, missing_kw)):
        b = step.block()
        b.total_kw = step.named[name] = pyo.Var(bounds=(0, None))
        b.definition = pyo.Constraint(expr=b.total_kw == value)
