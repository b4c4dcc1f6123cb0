from abc import abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
import pyomo.core as pyo
from pydantic import BeforeValidator, Field, model_validator

from ies_platform.model.device import Device
from ies_platform.model.part import Part
from ies_platform.model.step import START, Carried, Expression, Inputs
from ies_platform.site.fields import (
    Fraction,
    Intensity,
    Name,
    Penalty,
    PositiveFraction,
    SeriesName,
)
from ies_platform.site.schema import Site
from ies_platform.site.section import Section, fault_at, key
from ies_platform.site.units import RATIO

ENERGY = "energy_kwh"
NOISE = 1e-6  # a state of charge this far outside 0 to 1 is rounding
_RECOVERY_PER_UNSERVED = 0.8  # over a whole horizon, so that no demand goes unserved for it


class StoreEfficiency(Section):
    charge: PositiveFraction = key("")
    discharge: PositiveFraction = key("")


def _without_noise(given: Any) -> Any:
    with suppress(TypeError, ValueError):
        if -NOISE <= float(given) <= 1 + NOISE:
            return min(max(float(given), 0), 1)
    return given


class StateOfCharge(Section):
    min: Fraction = key("")
    max: Fraction = key("")
    initial: Annotated[Fraction, BeforeValidator(_without_noise)] = key(
        "Before a first day. From outside `min` to `max` it recovers, with a warning"
    )
    measured: SeriesName | None = key("Its reading at the end of each step, for live control and `measured`", None)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        return self

    @property
    def may_start_outside(self) -> bool:
        return self.measured is not None or not self.min <= self.initial <= self.max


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

    def level_after(self, level_kwh: float, discharge_kw: float, hours: float) -> float:
        factor = 1 / self.efficiency.discharge if discharge_kw > 0 else self.efficiency.charge
        return self.retention(hours) * level_kwh - factor * discharge_kw * hours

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
        outside = self.soc.may_start_outside
        least, most = 0.0 if may_sink or outside else self.soc.min, 1 if outside else self.soc.max
        carried = Carried(self.soc.initial * known_kwh, least * known_kwh, most * known_kwh, accumulates=True)
        kept_kwh = self.retention(hours) * part.before(ENERGY, b.energy_kwh, carried)
        withdrawn_kwh = b.discharge_kw * hours / self.efficiency.discharge
        change_kwh = self.efficiency.charge * b.charge_kw * hours - withdrawn_kwh
        b.balance = pyo.Constraint(
            expr=b.energy_kwh == kept_kwh + change_kwh + (0 if gained_kwh is None else gained_kwh)
        )
        b.charge_limit = pyo.Constraint(expr=b.charge_kw <= limits_kw[0])
        b.discharge_limit = pyo.Constraint(expr=b.discharge_kw <= limits_kw[1])
        under_kwh, over_kwh = self._recovery(part, known_kwh) if outside else (0.0, 0.0)
        b.highest = pyo.Constraint(expr=b.energy_kwh - over_kwh <= self.soc.max * capacity_kwh)
        if self.soc.min:
            excused_kwh = part.excuse("`soc.min`") if may_sink else 0.0
            b.lowest = pyo.Constraint(expr=b.energy_kwh + under_kwh + excused_kwh >= self.soc.min * capacity_kwh)

        part.limit("at its full power", limits_kw[1] - b.discharge_kw)
        part.limit("down to `soc.min`", b.energy_kwh - self.soc.min * capacity_kwh)
        part.two_way_setpoint(b.discharge_kw, b.charge_kw, followed=not self.is_balancing)
        part.step.balancing_stores += [(part.name, ENERGY)] * self.is_balancing
        part.avoid(b.charge_kw + b.discharge_kw)  # nothing is cycled for no gain
        self._book(part, b.charge_kw, b.discharge_kw)

    def _book(self, part: Part, charge_kw: Expression, discharge_kw: Expression) -> None:
        part.flow(self.node, discharge_kw - charge_kw)
        part.report("energy_kwh", part.block.energy_kwh)
        part.report("withdrawn_kwh", discharge_kw * part.hours / self.efficiency.discharge)
        if self.wear_cost:
            part.cost("wear", part.varying(self.wear_cost) * (charge_kw + discharge_kw))

    def _recovery(self, part: Part, capacity_kwh: float) -> tuple[Expression, Expression]:
        """How far it is under and over its range: never further than it started, and back as soon as it can be."""
        b = part.block

        def beyond_kwh(sign: int, limit: float, inputs: Inputs) -> float:
            start_kwh = inputs.get(START, {}).get((part.name, ENERGY), limit * capacity_kwh)
            return float(max(sign * (start_kwh - limit * capacity_kwh), 0))

        b.under_kwh = pyo.Var(bounds=(0, part.step.input(partial(beyond_kwh, -1, self.soc.min))))
        b.over_kwh = pyo.Var(bounds=(0, part.step.input(partial(beyond_kwh, 1, self.soc.max))))
        if part.step.purpose == "operating" and part.site.dispatch:
            price = _RECOVERY_PER_UNSERVED * part.varying(part.site.unserved_price) / part.site.horizon_steps
            part.step.steering += price * (b.under_kwh + b.over_kwh)
        return b.under_kwh, b.over_kwh

    def build_metered_store(self, part: Part, gained_kwh: Expression = 0.0) -> Expression:
        """The level follows the meters, as far as it fits in the store, or else its reading. Returns the discharge."""
        b, capacity_kwh = part.block, self.capacity_kwh
        discharge_kw, charge_kw = self.two_way_meter(part, "discharge", "charge") or (0.0, 0.0)
        b.energy_kwh, b.added_kwh, b.dropped_kwh = (pyo.Var(bounds=(0, None)) for _ in range(3))
        b.energy_kwh.setub(capacity_kwh)
        if reading := self.soc.measured:
            b.read = pyo.Constraint(
                expr=b.energy_kwh == capacity_kwh * part.step.input(lambda inputs: np.clip(inputs[reading], 0, 1))
            )
        carried = Carried(self.soc.initial * capacity_kwh, 0, capacity_kwh, accumulates=True)
        kept_kwh = self.retention(part.hours) * part.before(ENERGY, b.energy_kwh, carried) + gained_kwh
        change_kwh = (self.efficiency.charge * charge_kw - discharge_kw / self.efficiency.discharge) * part.hours
        b.balance = pyo.Constraint(expr=b.energy_kwh == kept_kwh + change_kwh + b.added_kwh - b.dropped_kwh)
        part.step.steering += b.added_kwh + b.dropped_kwh
        if not reading:
            part.report("misfit_kwh", b.added_kwh + b.dropped_kwh)
        self._book(part, charge_kw, discharge_kw)
        return discharge_kw

    def meter_ports(self, site: Site) -> tuple[str, ...]:
        return ("charge", "discharge")

    def charge_readings(self) -> tuple[str, ...]:
        return (self.soc.measured,) if self.soc.measured else ()

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        reading = site.series.get(self.soc.measured or "")
        if self.soc.measured and not (reading and reading.unit.dimension == RATIO):
            yield "soc", f"`measured` is a share of the capacity. Give series '{self.soc.measured}' the unit % or 1."

    @property
    def is_balancing(self) -> bool:
        return False
