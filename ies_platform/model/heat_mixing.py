"""The water at each node of a heat network. The node's balance holds too, and makes one of these two redundant.

supply:  heat from the source = c (source_flow (supply - return) + each arriving pipe's flow (supply - its outlet))
return:  heat to the load = c (load_flow (supply - return) + each returning pipe's flow (its outlet - return))
"""

import pyomo.core as pyo

from ies_platform.model.components.heat_pipe import Water, water_of
from ies_platform.model.components.load import Load
from ies_platform.model.part import Part
from ies_platform.model.step import Expression, Result, Step
from ies_platform.site.node_schema import WATER_KWH_PER_KG_K, Node

_FREEZING_C = 0.0


def add_heat_mixing(step: Step) -> None:
    for name, water in water_of(step).items():
        node, part = step.site.nodes.get(name) or Node.model_construct(source_flow=0, load_flow=0), Part(step, name)
        b, spread_k = part.block, water.supply_c - water.return_c
        source_kw_per_k, load_kw_per_k = (WATER_KWH_PER_KG_K * flow for flow in (node.source_flow, node.load_flow))
        source_kw = source_kw_per_k * spread_k + sum(w * (water.supply_c - c) for w, c in water.supply_inflows)
        load_kw = load_kw_per_k * spread_k + sum(w * (c - water.return_c) for w, c in water.return_inflows)
        if not node.source_flow:
            b.supply = pyo.Constraint(expr=source_kw == 0)
        else:
            b.heats = pyo.Constraint(expr=source_kw >= 0)
            b.returning = pyo.Constraint(expr=load_kw == (_served_kw(step, name) if node.load_flow else 0))
        supplies_c, returns_c = [water.supply_c], []
        if node.source_flow and water.supply_inflows:
            supplies_c.append(water.return_c + source_kw / source_kw_per_k)
        if node.load_flow:
            b.cools = pyo.Constraint(expr=load_kw >= 0)
            returns_c.append(water.supply_c - load_kw / load_kw_per_k)
        _limit(part, node, water, supplies_c, returns_c)
        part.report("supply_c", water.supply_c)
        part.report("return_c", water.return_c)


def _served_kw(step: Step, node: str) -> Expression:
    """Where a node has both flows, its loads are on the load's side and all else is on the source's."""
    loads = (name for name, each in step.site.components.items() if isinstance(each, Load) and each.node == node)
    return -sum(step.results[Result("flow_kw", name, node)] for name in loads)


def _limit(part: Part, node: Node, water: Water, supplies_c: list[Expression], outlets_c: list[Expression]) -> None:
    """Demand is shed before a limit gives way: that is left for when the sources cannot even cover the losses."""
    b, kw_per_k = part.block, WATER_KWH_PER_KG_K * node.source_flow + sum(w for w, _ in water.supply_inflows)
    b.limits, kwh_per_k = pyo.ConstraintList(), kw_per_k * part.hours
    if limits := node.supply_temperature:
        beyond_k = part.excuse("`supply_temperature`", kwh_per_k)
        b.limits.add(water.supply_c + beyond_k >= limits.min)
        for supply_c in supplies_c:
            b.limits.add(supply_c - beyond_k <= limits.max)
    if node.return_temperature or outlets_c:
        beyond_k = part.excuse("`return_temperature`", kwh_per_k / 4)  # gives way before the supply does
        for outlet_c in outlets_c:
            b.limits.add(outlet_c + beyond_k >= _FREEZING_C)
        if limits := node.return_temperature:
            b.limits.add(water.return_c + beyond_k >= limits.min)
            b.limits.add(water.return_c - beyond_k <= limits.max)
