"""Heat networks at fixed mass flows, in the steady state."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

import pyomo.core as pyo

from ies_platform.model.components.branch import Branch, branches
from ies_platform.model.part import Part
from ies_platform.model.step import Expression, Inputs, Step
from ies_platform.site import units
from ies_platform.site.fields import TemperatureProfile, quantity
from ies_platform.site.node_schema import WATER_FLOW, WATER_KWH_PER_KG_K
from ies_platform.site.schema import Site
from ies_platform.site.section import key
from ies_platform.site.units import Dimension

_LOSS = Dimension("a power per length and kelvin", "kW/m/K", "0.3 W/m/K")


class HeatPipe(Branch):
    """A supply pipe and its return pipe, as one branch of a [heat network](networks.md#heat).

    kept = exp(-loss length / (c mass_flow))
    outlet = ambient + kept (inlet - ambient), in both pipes
    heat sent = c mass_flow (supply[from] - the return pipe's outlet)
    heat received = c mass_flow (the supply pipe's outlet - return[to])
    """

    length: Annotated[float, quantity(units.LENGTH)] = key("Of one pipe")
    loss: Annotated[float, quantity(_LOSS)] = key("Of one pipe")
    mass_flow: Annotated[float, quantity(WATER_FLOW, "positive")] = key("From `from` to `to` in the supply pipe")
    ambient: TemperatureProfile = key("Of the ground or air around it")

    @property
    def kw_per_k(self) -> float:
        return WATER_KWH_PER_KG_K * self.mass_flow

    @property
    def kept(self) -> float:
        return math.exp(-self.loss * self.length / self.kw_per_k)

    def steady_need_kw(self, site: Site, readings: Inputs) -> dict[str, float]:
        """Its losses, at about the network's lowest supply temperature."""
        ends = (site.nodes.get(node) for node in (self.start, self.end))
        ranges = [node.supply_temperature for node in (*ends, *site.nodes.values()) if node and node.supply_temperature]
        return {self.start: 2 * self.kw_per_k * (1 - self.kept) * (ranges[0].min - self.ambient.at(readings))}

    def build(self, part: Part) -> None:
        water, ambient_c = water_of(part.step), part.varying(self.ambient)
        start, end = water[self.start], water[self.end]
        supply_outlet_c, return_outlet_c = (
            ambient_c + self.kept * (inlet_c - ambient_c) for inlet_c in (start.supply_c, end.return_c)
        )
        end.supply_inflows.append((self.kw_per_k, supply_outlet_c))
        start.return_inflows.append((self.kw_per_k, return_outlet_c))
        sent_kw = self.kw_per_k * (start.supply_c - return_outlet_c)
        self.carry(part, sent_kw, sent_kw - self.kw_per_k * (supply_outlet_c - end.return_c))

    def build_metered(self, part: Part) -> None:
        self.build(part)

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        if self.metered:
            yield "metered", "A heat pipe's flow follows from the meters at its network's nodes. Remove this key."


@dataclass
class Water:
    """A node's temperatures, and the streams that mix there: each with its kW per K and its temperature."""

    supply_c: Expression
    return_c: Expression
    supply_inflows: list[tuple[float, Expression]] = field(default_factory=list)
    return_inflows: list[tuple[float, Expression]] = field(default_factory=list)


def water_of(step: Step) -> dict[str, Water]:
    def at_a_node() -> Water:
        b = step.block()
        b.supply_c, b.return_c = pyo.Var(), pyo.Var()
        return Water(b.supply_c, b.return_c)

    return step.once(Water, lambda: defaultdict(at_a_node))


def heat_nodes(site: Site) -> list[str]:
    return list(dict.fromkeys(node for pipe in branches(site, HeatPipe).values() for node in pipe.nodes()))
