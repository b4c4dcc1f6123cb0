from abc import abstractmethod
from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.device import Device, SizedDevice
from ies_platform.model.part import Part
from ies_platform.model.step import Carried, Expression
from ies_platform.site.component import EnergyInvestment
from ies_platform.site.fields import Fraction, Intensity, KilowattHours, Name, Penalty, PositiveFraction, PositiveHours
from ies_platform.site.section import Section, fault_at, key

ENERGY = "energy_kwh"


class StoreEfficiency(Section):
    charge: PositiveFraction = key("")
    discharge: PositiveFraction = key("")


class StateOfCharge(Section):
    min: Fraction = key("")
    max: Fraction = key("")
    initial: Fraction = key("Before a first day")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        if not self.min <= self.initial <= self.max:
            raise fault_at("initial", f"{self.initial:g} is out of range. Give a value from `min` to `max`.")
        return self


class Storing(Device):
    """Keys of stores and vehicles, which never charge and discharge in one step. The setpoint is the discharge.

    balance:  E = E_before (1 - loss_per_hour)^dt + (charge_eff charge - discharge / discharge_eff) dt
    lowest, highest:  soc.min capacity <= E <= soc.max capacity, unless losses take it lower and nothing can charge it
    """

    node: Name = key("")
    efficiency: StoreEfficiency = key("")
    loss_per_hour: Annotated[float, Field(ge=0, lt=1)] = key("A fraction of the content", 0)
    soc: StateOfCharge = key("As fractions of capacity")
    wear_cost: Penalty | None = key("Per kWh charged, and per kWh discharged, at the node", None)
    initial_carbon: Intensity | None = key("Of the initial content", None)

    @property
    @abstractmethod
    def capacity_kwh(self) -> float: ...

    def retention(self, hours: float) -> float:
        return float((1 - self.loss_per_hour) ** hours)

    def build_store(
        self,
        part: Part,
        capacity_kwh: Expression,
        limits_kw: tuple[Expression, Expression],
        gained_kwh: Expression = None,
    ) -> None:
        """`limits_kw` are for charge and discharge. `gained_kwh` comes or goes other than through the node."""
        b, hours = part.block, part.hours
        b.charge_kw, b.discharge_kw, b.energy_kwh = (pyo.Var(bounds=(0, None)) for _ in range(3))
        may_sink = bool(self.loss_per_hour) or gained_kwh is not None
        known_kwh = capacity_kwh if isinstance(capacity_kwh, float) else 0.0  # a plan chooses its own start
        least_kwh = 0.0 if may_sink else self.soc.min * known_kwh
        carried = Carried(self.soc.initial * known_kwh, least_kwh, self.soc.max * known_kwh, accumulates=True)
        kept_kwh = self.retention(hours) * part.before(ENERGY, b.energy_kwh, carried)
        withdrawn_kwh = b.discharge_kw * hours / self.efficiency.discharge
        change_kwh = self.efficiency.charge * b.charge_kw * hours - withdrawn_kwh
        b.balance = pyo.Constraint(
            expr=b.energy_kwh == kept_kwh + change_kwh + (0 if gained_kwh is None else gained_kwh)
        )
        b.charge_limit = pyo.Constraint(expr=b.charge_kw <= limits_kw[0])
        b.discharge_limit = pyo.Constraint(expr=b.discharge_kw <= limits_kw[1])
        b.highest = pyo.Constraint(expr=b.energy_kwh <= self.soc.max * capacity_kwh)
        if self.soc.min:
            excused_kwh = part.excuse("`soc.min`") if may_sink else 0.0
            b.lowest = pyo.Constraint(expr=b.energy_kwh + excused_kwh >= self.soc.min * capacity_kwh)

        part.limit("at its full power", limits_kw[1] - b.discharge_kw)
        part.limit("down to `soc.min`", b.energy_kwh - self.soc.min * capacity_kwh)
        part.flow(self.node, b.discharge_kw - b.charge_kw)
        part.two_way_setpoint(b.discharge_kw, b.charge_kw)
        part.report("energy_kwh", b.energy_kwh)
        part.report("withdrawn_kwh", withdrawn_kwh)
        part.avoid(b.charge_kw + b.discharge_kw)  # nothing is cycled for no gain
        if self.wear_cost:
            part.cost("wear", part.varying(self.wear_cost) * (b.charge_kw + b.discharge_kw))


class Storage(Storing, SizedDevice):
    """A store of anything.

    charge_limit, discharge_limit:  each <= capacity / duration
    """

    capacity_unit = "kWh"

    capacity: KilowattHours = Field(0.0, validate_default=False, description="In kg at a CO2 node")
    duration: PositiveHours = key("Capacity over power at the node")
    invest: EnergyInvestment | None = key("", None)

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
