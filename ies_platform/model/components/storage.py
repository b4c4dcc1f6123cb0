from pydantic import Field

from ies_platform.model.components.storing import ENERGY, Storing
from ies_platform.model.device import SizedDevice
from ies_platform.model.part import Part
from ies_platform.site.component import EnergyInvestment
from ies_platform.site.fields import (
    KilowattHours,
    PositiveHours,
)
from ies_platform.site.schema import Site
from ies_platform.site.section import key


class Storage(Storing, SizedDevice):
    """A store of anything.

    charge_limit, discharge_limit:  each <= capacity / duration
    """

    capacity_unit = "kWh"

    capacity: KilowattHours = Field(0.0, validate_default=False, description="In kg at a CO2 node")
    duration: PositiveHours = key("Capacity over power at the node")
    invest: EnergyInvestment | None = key("", None)
    balancing: bool = key("It takes up forecast errors, wherever that beats what its energy is worth later", False)

    @property
    def is_balancing(self) -> bool:
        return self.balancing

    @property
    def capacity_kwh(self) -> float:
        return self.capacity

    def nodes(self) -> tuple[str, ...]:
        return (self.node,)

    def energy_nodes(self) -> tuple[str, ...]:
        return ()

    def worth_at_horizon(self) -> dict[str, tuple[str, float]]:
        return {ENERGY: (self.node, self.efficiency.discharge)}

    def build(self, part: Part) -> None:
        capacity_kwh = self.size(part)
        rating_kw = self.in_service(part) * capacity_kwh / self.duration
        self.build_store(part, capacity_kwh, (rating_kw, rating_kw))
        self.give_out(part, part.block.discharge_kw)

    def build_metered(self, part: Part) -> None:
        self.give_out(part, self.build_metered_store(part))


def guided_stores(site: Site) -> dict[str, Storage]:
    """Those that follow a plan's levels, if they are given."""
    named, horizon = site.dispatching.guide.stores if site.dispatching.guide else (), site.dispatching.horizon
    stores = {name: each for name, each in site.components.items() if isinstance(each, Storage)}
    return {name: store for name, store in stores.items() if (name in named if named else store.duration > horizon)}
