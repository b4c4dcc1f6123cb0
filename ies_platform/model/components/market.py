import re
from collections.abc import Iterator
from typing import Annotated, Any, Self

import pyomo.core as pyo
from pydantic import ValidationInfo, model_validator

from ies_platform.model.accounts import add_account
from ies_platform.model.device import Device
from ies_platform.model.part import Part
from ies_platform.model.step import Account, Expression
from ies_platform.site import units
from ies_platform.site.fields import (
    Intensity,
    Kilowatts,
    Name,
    PowerLimit,
    PriceProfile,
    Profile,
    profile,
    quantity,
    read_quantity,
)
from ies_platform.site.schema import Site
from ies_platform.site.section import Parsed, Section, fault_at, key, vocabulary


def _per_period(given: Any, info: ValidationInfo) -> tuple[float, str]:
    if not (match := re.fullmatch(r"(.*)/\s*(h|day|month|year)", str(given))):
        raise ValueError(
            f"'{given}' names no period. Write it like 30 {vocabulary(info).currency}/month, /h, /day or /year."
        )
    return read_quantity(match[1], units.MONEY, vocabulary(info)), match[2]


def _per_month(given: Any, info: ValidationInfo) -> float:
    return read_quantity(re.sub(r"/\s*month$", "", str(given)), units.POWER_PRICE, vocabulary(info))


def sales_of(market: str) -> str:
    """The name under which its export register shows as a component."""
    return f"({market} sales)"


class Sale(Section):
    price: PriceProfile = key("Negative if getting rid of it costs money")
    limit: PowerLimit | None = key("", None)


class Surcharge(Section):
    above: Kilowatts = key("")
    price: Annotated[float, quantity(units.ENERGY_PRICE)] = key("Added for what is bought beyond `above`")


class Purchase(Section):
    price: PriceProfile = key("")
    limit: PowerLimit | None = key("", None)
    minimum: PowerLimit | None = key("Bought in every step, as from a well or a plant that cannot stop", None)
    surcharges: tuple[Surcharge, ...] = key("For a price that rises with the power. They add up", ())
    carbon: Annotated[Profile, profile(units.INTENSITY)] | None = key("Counted as the site's emissions", None)
    life_cycle_carbon: Intensity | None = key("Upstream of `carbon`. Reported apart, and not priced", None)
    demand_charge: Annotated[float, Parsed(_per_month, "`12 EUR/kW`")] | None = key(
        "On each local calendar month's highest step. A day pays for its rise in the peak", None
    )


class Market(Device):
    """A connection over which something is bought or sold, never both in one step.

    Selling energy earns no carbon credit. CO2 that is sold counts as stored for good or delivered.

    flow = bought - sold
    cost = buy.price bought - sell.price sold
    emissions = buy.carbon bought, less what is sold at a CO2 node
    """

    node: Name = key("")
    buy: Purchase | None = key("", None)
    sell: Sale | None = key("", None)
    standing_charge: Annotated[tuple[float, str], Parsed(_per_period, "`30 EUR/month`")] | None = key(
        "Per `h`, or per local `day`, `month` or `year`, spread evenly over it", None
    )

    @model_validator(mode="after")
    def _trades(self) -> Self:
        if not (self.buy or self.sell):
            raise fault_at("buy", "This market neither buys nor sells. Add `buy`, `sell` or both.")
        return self

    @model_validator(mode="after")
    def _can_keep_its_minimum(self) -> Self:
        if self.buy and self.buy.minimum and self.sell:
            raise fault_at("sell", "With `buy.minimum` it could never sell. Remove one of them.")
        least, most = (self.buy.minimum, self.buy.limit) if self.buy else (None, None)
        if least and most and not (least.varies or most.varies) and least.constant > most.constant:
            raise fault_at("buy", "`minimum` is above `limit`. Swap or correct them.")
        return self

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        if self.buy and "unserved_price" not in site.model_fields_set:
            tariffs = sum(site.tariffs[name].price for name, _ in self.buy.price.series if name in site.tariffs)
            if self.buy.price.constant + tariffs >= site.unserved_price.constant:
                yield "buy", "Its price is above the default `unserved_price`, so nothing would be served. Set that."

    def supplies(self) -> tuple[str, ...]:
        return (self.node,) if self.buy else ()

    def draws(self) -> tuple[str, ...]:
        return (self.node,) if self.sell else ()

    def energy_nodes(self) -> tuple[str, ...]:
        return ()

    def meter_ports(self, site: Site) -> tuple[str, ...]:
        return ("buy",) * bool(self.buy) + ("sell",) * bool(self.sell)

    def build(self, part: Part) -> None:
        b, bought_kw, sold_kw = part.block, None, None
        if self.buy:
            b.bought_kw = bought_kw = pyo.Var(bounds=(0, self.buy.limit and part.varying(self.buy.limit)))
            if self.buy.minimum:
                bought_kw.setlb(part.varying(self.buy.minimum))
            part.avoid(bought_kw)  # nothing is bought only to be sold at the same price
            if self.buy.limit:
                part.limit("at its `limit`", part.varying(self.buy.limit) - bought_kw)
        if self.sell:
            b.sold_kw = sold_kw = pyo.Var(bounds=(0, self.sell.limit and part.varying(self.sell.limit)))
        if self.buy and self.sell:
            part.never_both(bought_kw, sold_kw)
        self._book(part, bought_kw, sold_kw, part)

    def build_metered(self, part: Part) -> None:
        """Without a meter it trades what its node lacks or has left. A way that it cannot trade stays unmetered."""
        if flows_kw := self.two_way_meter(part, "buy", "sell"):
            # Two registers can both run within a step. In one row, they would hide the carbon that passed through.
            two_registers = self.metered is not None and len(self.metered.ports) > 1
            self._book(part, *flows_kw, Part(part.step, sales_of(part.name)) if two_registers else part)
        else:
            part.block.kw = kw = pyo.Var(["bought", "sold"], bounds=(0, None))
            part.step.steering += part.step.excuse_price / 10 * sum(kw.values())  # no more than balances the node
            self._book(part, kw["bought"], kw["sold"], part)

    def _book(self, part: Part, bought_kw: Expression, sold_kw: Expression, seller: Part) -> None:
        if self.buy:
            self._book_purchase(part, self.buy, bought_kw)
        if self.sell:
            seller.flow(self.node, -sold_kw)
            part.cost("sales", -part.varying(self.sell.price) * sold_kw)
            if part.site.substance(self.node).is_co2:
                seller.emit(self.node, -sold_kw)
        if self.standing_charge:
            amount, period = self.standing_charge
            share = (
                part.hours
                if period == "h"
                else part.step.calendar(("step_share", period), lambda s: 1 / part.site.clock.periods(s, period)[1])
            )
            part.report("cost", amount * share, "standing_charge")

    def _book_purchase(self, part: Part, buy: Purchase, bought_kw: Expression) -> None:
        part.flow(self.node, bought_kw)
        part.cost("purchase", part.varying(buy.price) * bought_kw)
        for surcharge in buy.surcharges:
            b = part.step.block()
            b.beyond_kw = pyo.Var(bounds=(0, None))
            b.beyond = pyo.Constraint(expr=b.beyond_kw >= bought_kw - surcharge.above)
            part.cost("purchase", surcharge.price * b.beyond_kw)
        part.report("output_kw", bought_kw)
        if buy.carbon:
            part.emit(self.node, part.varying(buy.carbon) * bought_kw)
        if buy.life_cycle_carbon:
            part.report("life_cycle_kg", buy.life_cycle_carbon * bought_kw * part.hours)
        if buy.demand_charge:
            part.step.demand_charges += buy.demand_charge
            add_account(part, Account(part.name, "demand_charge", "month", "peak", [(buy.demand_charge, 0)]), bought_kw)
