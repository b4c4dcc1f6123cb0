"""The cost of departing from the day-ahead schedule.

actual - scheduled = more - less;  cost = compensation more + penalty less, in the steps that have a schedule
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pyomo.core as pyo

from ies_platform.model.part import Part
from ies_platform.model.step import Inputs, Result, Step

IS_SCHEDULED = ("schedule", "holds")  # an input of 0 or 1


def scheduled_input(component: str) -> tuple[str, str]:
    return ("scheduled", component)


def committed_kw(results: Mapping[Result, Any], component: str) -> Any:
    """What a schedule fixes: the setpoint, or else the flow."""
    flows = (flow for key, flow in results.items() if (key.kind, key.component) == ("flow_kw", component))
    return results.get(Result("setpoint_kw", component), next(flows))


def _given(key: tuple[str, str], inputs: Inputs) -> Any:
    return inputs.get(key, 0)


def add_deviation_costs(step: Step) -> None:
    for name, prices in step.site.dispatch.deviation_prices.items() if step.site.dispatch else ():
        part, holds = Part(step, name), step.input(partial(_given, IS_SCHEDULED))
        b, scheduled_kw = part.block, step.input(partial(_given, scheduled_input(name)))
        b.more_kw, b.less_kw = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
        b.deviation = pyo.Constraint(expr=committed_kw(step.results, name) - scheduled_kw == b.more_kw - b.less_kw)
        part.cost("compensation", holds * part.varying(prices.compensation) * b.more_kw)
        part.cost("penalty", holds * part.varying(prices.penalty) * b.less_kw)
