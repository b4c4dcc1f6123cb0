from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.device import SizedDevice
from ies_platform.model.step import TIE_BREAK, Part
from ies_platform.site import units
from ies_platform.site.component import EnergyInvestment
from ies_platform.site.fields import Fraction, KilowattHours, Name, PositiveHours, Section, fault_at, quantity

ENERGY = "energy_kwh"
# Dearer than any demand that the energy could serve, even through a heat pump.
_UNDER_MINIMUM_PER_UNSERVED_PRICE = 100


class Efficiency(Section):
    charge: Annotated[float, Field(gt=0, le=1)]
    discharge: Annotated[float, Field(gt=0, le=1)]


class StateOfCharge(Section):
    min: Fraction
    max: Fraction
    initial: Fraction

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        if not self.min <= self.initial <= self.max:
            raise fault_at("initial", f"{self.initial:g} is out of range. Give a value from `min` to `max`.")
        return self


class Storage(SizedDevice):
    """A store, which never charges and discharges in one step.

    balance:  E = E_before (1 - loss)^dt + (charge_eff charge - discharge / discharge_eff) dt
    charge_limit, discharge_limit:  each <= capacity / duration
    lowest, highest:  soc.min capacity <= E <= soc.max capacity

    Standing losses take it under `soc.min` only when nothing can recharge it.
    """

    capacity_unit = "kWh"

    node: Name
    capacity: KilowattHours = 0.0
    duration: PositiveHours
    efficiency: Efficiency
    loss_per_hour: Annotated[float, Field(ge=0, lt=1)] = 0.0
    soc: StateOfCharge
    initial_carbon: Annotated[float, quantity(units.INTENSITY)] = 0.0
    invest: EnergyInvestment | None = None

    def nodes(self) -> tuple[str, ...]:
        return (self.node,)

    def retention(self, hours: float) -> float:
        return float((1 - self.loss_per_hour) ** hours)

    def initial_state(self) -> dict[str, float]:
        return {ENERGY: self.soc.initial * self.capacity}

    def possible_state(self, state: dict[str, float]) -> dict[str, float]:
        least_kwh = 0.0 if self.loss_per_hour else self.soc.min * self.capacity
        return {ENERGY: min(max(state[ENERGY], least_kwh), self.soc.max * self.capacity)}

    def build(self, part: Part) -> None:
        b, hours, capacity_kwh = part.block, part.hours, self.size(part)
        b.charge_kw = pyo.Var(bounds=(0, None))
        b.discharge_kw = pyo.Var(bounds=(0, None))
        b.energy_kwh = pyo.Var(bounds=(0, None))
        b.energy_before_kwh = pyo.Var()
        part.carry(ENERGY, b.energy_before_kwh, b.energy_kwh)

        kept_kwh = self.retention(hours) * b.energy_before_kwh
        withdrawn_kwh = b.discharge_kw * hours / self.efficiency.discharge
        b.balance = pyo.Constraint(
            expr=b.energy_kwh == kept_kwh + self.efficiency.charge * b.charge_kw * hours - withdrawn_kwh
        )
        b.charge_limit = pyo.Constraint(expr=b.charge_kw <= capacity_kwh / self.duration)
        b.discharge_limit = pyo.Constraint(expr=b.discharge_kw <= capacity_kwh / self.duration)
        b.highest = pyo.Constraint(expr=b.energy_kwh <= self.soc.max * capacity_kwh)
        if self.soc.min:
            excused_kwh = 0.0
            if self.loss_per_hour:
                b.under_minimum_kwh = excused_kwh = pyo.Var(bounds=(0, None))
                part.report("under_minimum_kwh", excused_kwh)
                price = _UNDER_MINIMUM_PER_UNSERVED_PRICE * part.varying(part.step.site.unserved_price)
                part.steer(price * excused_kwh)
            b.lowest = pyo.Constraint(expr=b.energy_kwh + excused_kwh >= self.soc.min * capacity_kwh)

        part.never_both(b.charge_kw, b.discharge_kw)
        part.flow(self.node, b.discharge_kw - b.charge_kw)
        part.setpoint(b.discharge_kw, b.charge_kw)
        part.report("energy_kwh", b.energy_kwh)
        part.report("withdrawn_kwh", withdrawn_kwh)
        part.steer(TIE_BREAK * hours * (b.charge_kw + b.discharge_kw))  # nothing is cycled for no gain
