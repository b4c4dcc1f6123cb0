from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import model_validator

from ies_platform.model.device import SizedDevice
from ies_platform.model.step import TIE_BREAK, Part
from ies_platform.site import units
from ies_platform.site.component import PowerInvestment
from ies_platform.site.fields import Kilowatts, Name, PowerProfile, fault_at, quantity


class Renewable(SizedDevice):
    """A source that may be curtailed. Where using and curtailing cost the same, it is used.

    availability:  0 <= flow <= max(output, 0) capacity / reference_capacity
    """

    node: Name
    output: PowerProfile
    capacity: Kilowatts = 0.0
    reference_capacity: Annotated[float, quantity(units.POWER, "positive")] | None = None
    invest: PowerInvestment | None = None

    @model_validator(mode="after")
    def _can_be_scaled(self) -> Self:
        if self.invest and not (self.reference_capacity or self.capacity):
            raise fault_at("reference_capacity", "This key is missing. Add the capacity that gives `output`.")
        return self

    def supplies(self) -> tuple[str, ...]:
        return (self.node,)

    def scale(self, capacity_kw: float) -> float:
        reference_kw = self.reference_capacity or self.capacity
        return capacity_kw / reference_kw if reference_kw else 0.0

    def build(self, part: Part) -> None:
        b = part.block
        available_kw = part.varying(self.output, floor=0) * self.scale(self.size(part))
        b.used_kw = pyo.Var(bounds=(0, None))
        b.availability = pyo.Constraint(expr=b.used_kw <= available_kw)
        part.flow(self.node, b.used_kw)
        part.report("curtailed_kw", available_kw - b.used_kw, self.node)
        part.steer(-0.5 * TIE_BREAK * part.hours * b.used_kw)
