from typing import Annotated

import pyomo.core as pyo
from pydantic import AfterValidator, ValidationInfo

from ies_platform.model.device import Device
from ies_platform.model.part import Part
from ies_platform.model.step import Carried, Expression
from ies_platform.site import units
from ies_platform.site.fields import (
    Name,
    Penalty,
    PositiveFraction,
    PositiveHours,
    PowerLimit,
    PowerProfile,
    Profile,
    profile,
)
from ies_platform.site.meter_schema import MAIN
from ies_platform.site.schema import Site
from ies_platform.site.section import Section, key

_BACKLOG = "backlog_kwh"


class Shedding(Section):
    """Demand that is dropped whenever that is cheaper than serving it. It does not count as unserved."""

    share: PositiveFraction = key("The most, as a fraction of each step's demand")
    price: Penalty = key("Paid for what is dropped")


class Shifting(Section):
    """Demand that may be put off and made up later. The setpoint is what is put off, negative when making up.

    backlog:   B = B_before + (postponed - made_up) dt
    deadline:  B <= what was postponed in the last `within`
    """

    share: PositiveFraction = key("The most, as a fraction of each step's demand")
    within: PositiveHours = key("The longest delay")
    limit: PowerLimit | None = key("The most that is made up at a time", None)
    price: Penalty | None = key("Paid for what is put off", None)

    def build(self, part: Part, demand_kw: Expression) -> Expression:
        """Returns by how much the demand is lowered."""
        b, hours = part.block, part.hours
        b.postponed_kw = pyo.Var(bounds=(0, self.share * demand_kw))
        b.made_up_kw = pyo.Var(bounds=(0, self.limit and part.varying(self.limit)))
        b.backlog_kwh = pyo.Var(bounds=(0, None))
        before_kwh = part.before(_BACKLOG, b.backlog_kwh, Carried(least=0))
        b.backlog = pyo.Constraint(expr=b.backlog_kwh == before_kwh + (b.postponed_kw - b.made_up_kw) * hours)
        overdue_kwh = part.excuse("`shift.within`")
        b.deadline = pyo.Constraint(
            expr=b.backlog_kwh <= sum(part.recent("postponed_kw", b.postponed_kw, self.within)) * hours + overdue_kwh
        )
        part.setpoint(b.postponed_kw - b.made_up_kw)
        part.avoid(b.postponed_kw)
        if self.price:
            part.cost("shifting", part.varying(self.price) * b.postponed_kw)
        return b.postponed_kw - b.made_up_kw


def _scaled(demand: Profile, info: ValidationInfo) -> Profile:
    if (scale := info.data.get("scale")) is None:
        return demand
    if scale.varies and demand.varies:
        raise ValueError("This and `scale` both vary. Make one of them a constant.")
    factor, varying = (demand.constant, scale) if scale.varies else (scale.constant, demand)
    return Profile(factor * varying.constant, tuple((name, factor * own) for name, own in varying.series))


class Load(Device):
    """A demand. A negative one feeds its node.

    flow = -(demand - postponed + made_up - shed - unserved)
    """

    node: Name = key("")
    scale: Annotated[Profile, profile(units.RATIO, "not negative")] | None = key(
        "A factor on `demand`: this load's share of a total, or the daily shape of a fixed demand", None
    )
    demand: Annotated[PowerProfile, AfterValidator(_scaled)] = key("")
    unserved_price: Penalty | None = key("In place of the site's", None)
    shed: Shedding | None = key("", None)
    shift: Shifting | None = key("", None)

    def draws(self) -> tuple[str, ...]:
        return (self.node,)

    def may_feed(self, site: Site) -> bool:
        """Whether its demand can be negative, as far as the site file tells."""
        floors = ((site.series[name].min, factor) for name, factor in self.demand.series)
        return self.demand.constant < 0 or any(not least or min(least.value, factor) < 0 for least, factor in floors)

    def worth_at_horizon(self) -> dict[str, tuple[str, float]]:
        return {_BACKLOG: (self.node, -1.0)} if self.shift else {}

    def build(self, part: Part) -> None:
        b, drawn_kw = part.block, part.varying(self.demand, floor=0)
        b.unserved_kw = lowered_kw = pyo.Var(bounds=(0, None))
        part.cost("unserved", part.varying(self.unserved_price or part.site.unserved_price) * b.unserved_kw)
        part.report("unserved_kw", b.unserved_kw, self.node)
        if self.shed:
            b.shed_kw = pyo.Var(bounds=(0, self.shed.share * drawn_kw))
            part.cost("shedding", part.varying(self.shed.price) * b.shed_kw)
            part.report("shed_kw", b.shed_kw, self.node)
            lowered_kw = lowered_kw + b.shed_kw
        if self.shift:
            lowered_kw = lowered_kw + self.shift.build(part, drawn_kw)
        b.at_most_all = pyo.Constraint(expr=lowered_kw <= drawn_kw)
        part.flow(self.node, lowered_kw - part.varying(self.demand))
        part.report("output_kw", drawn_kw - lowered_kw)

    def build_metered(self, part: Part) -> None:
        reading = self.metered.ports[MAIN] if self.metered else self.demand
        part.flow(self.node, -part.varying(reading))
        part.report("output_kw", part.varying(reading, floor=0))
