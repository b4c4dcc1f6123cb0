from collections.abc import Iterator
from typing import Annotated

import pyomo.core as pyo

from ies_platform.model.device import Device
from ies_platform.model.part import Part
from ies_platform.model.step import Inputs
from ies_platform.site import units
from ies_platform.site.fields import Name, PositiveFraction, quantity
from ies_platform.site.node_schema import WATER_FLOW
from ies_platform.site.schema import Site
from ies_platform.site.section import key

_KWH_PER_KG_BAR = 1e5 / 1000 / 3.6e6  # for water of 1000 kg/m3


class Pump(Device):
    """A heat network's circulating pump. Power that it cannot get counts as unserved.

    power = mass_flow pressure_rise / (efficiency density), with a density of 1000 kg/m3
    """

    input: Name = key("The node that powers it", "electricity")
    at: Name | None = key("A heat node, whose `source_flow` it drives, or else its `load_flow`", None)
    mass_flow: Annotated[float, quantity(WATER_FLOW, "positive")] | None = key("In place of `at`", None)
    pressure_rise: Annotated[float, quantity(units.PRESSURE, "positive")] = key("From return to supply")
    efficiency: PositiveFraction = key("")

    def draws(self) -> tuple[str, ...]:
        return (self.input,)

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        if (self.at is None) == (self.mass_flow is None):
            yield "at", "Give either this or `mass_flow`."
        elif not self._power_kw(site):
            yield "at", f"Node '{self.at}' has no `source_flow` or `load_flow`. Name one that has."

    def _power_kw(self, site: Site) -> float:
        node = site.nodes.get(self.at or "")
        mass_flow = self.mass_flow or (node.source_flow or node.load_flow if node else 0.0)
        return mass_flow * self.pressure_rise * _KWH_PER_KG_BAR / self.efficiency

    def steady_need_kw(self, site: Site, readings: Inputs) -> dict[str, float]:
        return {self.input: self._power_kw(site)}

    def build(self, part: Part) -> None:
        b, power_kw = part.block, self._power_kw(part.site)
        b.unserved_kw = pyo.Var(bounds=(0, power_kw))
        part.cost("unserved", part.varying(part.site.unserved_price) * b.unserved_kw)
        part.report("unserved_kw", b.unserved_kw, self.input)
        part.flow(self.input, b.unserved_kw - power_kw)

    def build_metered(self, part: Part) -> None:
        power_kw = self.meter(part)
        part.flow(self.input, -(self._power_kw(part.site) if power_kw is None else power_kw))
