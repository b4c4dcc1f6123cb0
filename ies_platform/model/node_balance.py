"""At every node, the flows add up to zero."""

import pyomo.core as pyo

from ies_platform.model.step import Step


def add_node_balances(step: Step) -> None:
    flows = step.results_of("flow_kw")
    for node in dict.fromkeys(key.detail for key in flows):
        into_node_kw = sum(flow for key, flow in flows.items() if key.detail == node)
        step.block().balance = step.balances[node] = pyo.Constraint(expr=into_node_kw == 0)
