from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import model_validator

from ies_platform.model.device import Device
from ies_platform.model.step import TIE_BREAK, Part
from ies_platform.site import units
from ies_platform.site.fields import Name, PowerLimit, PriceProfile, Profile, Section, fault_at, profile


class Trade(Section):
    price: PriceProfile
    limit: PowerLimit | None = None


class Purchase(Trade):
    carbon: Annotated[Profile, profile(units.INTENSITY)] | None = None


class Market(Device):
    """A connection over which energy is bought or sold, never both in one step. Sales earn no carbon credit.

    flow = bought - sold,  cost = buy.price bought - sell.price sold,  emissions = buy.carbon bought
    """

    node: Name
    buy: Purchase | None = None
    sell: Trade | None = None

    @model_validator(mode="after")
    def _trades(self) -> Self:
        if not (self.buy or self.sell):
            raise fault_at("buy", "This market neither buys nor sells. Add `buy`, `sell` or both.")
        return self

    def supplies(self) -> tuple[str, ...]:
        return (self.node,) if self.buy else ()

    def draws(self) -> tuple[str, ...]:
        return (self.node,) if self.sell else ()

    def build(self, part: Part) -> None:
        b = part.block
        if self.buy:
            b.bought_kw = pyo.Var(bounds=(0, self.buy.limit and part.varying(self.buy.limit)))
            part.flow(self.node, b.bought_kw)
            part.cost("purchase", part.varying(self.buy.price) * b.bought_kw)
            part.steer(TIE_BREAK * part.hours * b.bought_kw)  # nothing is bought only to be sold at the same price
            if self.buy.carbon:
                part.emit(self.node, part.varying(self.buy.carbon) * b.bought_kw)
        if self.sell:
            b.sold_kw = pyo.Var(bounds=(0, self.sell.limit and part.varying(self.sell.limit)))
            part.flow(self.node, -b.sold_kw)
            part.cost("sales", -part.varying(self.sell.price) * b.sold_kw)
        if self.buy and self.sell:
            part.never_both(b.bought_kw, b.sold_kw)
