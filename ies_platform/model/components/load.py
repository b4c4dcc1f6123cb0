import pyomo.core as pyo

from ies_platform.model.device import Device
from ies_platform.model.step import Part
from ies_platform.site.fields import Name, PowerProfile


class Load(Device):
    """A demand. What is not served costs the site's `unserved_price`; a negative demand feeds the node.

    flow = unserved - demand,  0 <= unserved <= max(demand, 0)
    """

    node: Name
    demand: PowerProfile

    def draws(self) -> tuple[str, ...]:
        return (self.node,)

    def build(self, part: Part) -> None:
        b = part.block
        b.unserved_kw = pyo.Var(bounds=(0, part.varying(self.demand, floor=0)))
        part.flow(self.node, b.unserved_kw - part.varying(self.demand))
        part.cost("unserved", part.varying(part.step.site.unserved_price) * b.unserved_kw)
        part.report("unserved_kw", b.unserved_kw, self.node)
