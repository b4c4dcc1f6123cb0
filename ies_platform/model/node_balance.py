"""At every node, the flows add up to zero. Meters rarely do, so there a remainder stands for what they miss."""

from collections import defaultdict

import pyomo.core as pyo

from ies_platform.model.part import Part
from ies_platform.model.step import Step


def remainder_of(node: str) -> str:
    """The name under which it shows as a component."""
    return f"(unmetered {node})"


def add_node_balances(step: Step) -> None:
    flows_kw = defaultdict(list)
    for key, flow_kw in step.results_of("flow_kw").items():
        flows_kw[key.detail].append(flow_kw)
    for node, own_kw in flows_kw.items():
        if step.purpose == "metering":
            part = Part(step, remainder_of(node))
            part.block.kw = pyo.Var(["in", "out"], bounds=(0, None))
            own_kw.append(part.block.kw["in"] - part.block.kw["out"])
            part.flow(node, own_kw[-1])
            step.steering += (step.excuse_price + step.demand_charges) * sum(part.block.kw.values())
        step.block().balance = step.balances[node] = pyo.Constraint(expr=sum(own_kw) == 0)
