"""At every node, the flows add up to zero. Meters rarely do, so there a remainder stands for what they miss."""

import pyomo.core as pyo

from ies_platform.model.part import Part
from ies_platform.model.step import Step


def remainder_of(node: str) -> str:
    """The name under which it shows as a component."""
    return f"(unmetered {node})"


def add_node_balances(step: Step) -> None:
    for node in dict.fromkeys(key.detail for key in step.results_of("flow_kw")):
        if step.purpose == "metering":
            part = Part(step, remainder_of(node))
            part.block.kw = pyo.Var(["in", "out"], bounds=(0, None))
            part.flow(node, part.block.kw["in"] - part.block.kw["out"])
            step.steering += (step.excuse_price + step.demand_charges) * sum(part.block.kw.values())
        into_node_kw = sum(flow for key, flow in step.results_of("flow_kw").items() if key.detail == node)
        step.block().balance = step.balances[node] = pyo.Constraint(expr=into_node_kw == 0)
