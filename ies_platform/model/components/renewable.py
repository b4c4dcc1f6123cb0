from abc import abstractmethod
from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import model_validator

from ies_platform.model.device import SizedDevice
from ies_platform.model.part import Part
from ies_platform.model.step import Expression
from ies_platform.site import units
from ies_platform.site.component import PowerInvestment
from ies_platform.site.fields import Kilowatts, Name, PowerProfile, PriceProfile, Profile, quantity
from ies_platform.site.section import fault_at, key


class Source(SizedDevice):
    """Keys of renewable sources. They may be curtailed; where that costs the same as using them, they are used.

    availability:  0 <= flow <= capacity factor * capacity
    """

    node: Name = key("", "electricity")
    capacity: Kilowatts = key("", "0 kW")
    invest: PowerInvestment | None = key("", None)
    curtailment_penalty: PriceProfile | None = key("Paid for what is available and not used", None)

    @abstractmethod
    def capacity_factor(self) -> Profile:
        """What each kW of capacity can give."""

    def supplies(self) -> tuple[str, ...]:
        return (self.node,)

    def build(self, part: Part) -> None:
        b, available_kw = part.block, self._available_kw(part)
        b.used_kw = pyo.Var(bounds=(0, None))
        b.availability = pyo.Constraint(expr=b.used_kw <= available_kw)
        part.limit("all that it had", available_kw - b.used_kw)
        part.avoid(-0.5 * b.used_kw)
        self._book(part, b.used_kw, available_kw - b.used_kw)

    def build_metered(self, part: Part) -> None:
        b, available_kw, used_kw = part.block, self._available_kw(part), self.meter(part)
        used_kw, b.curtailed_kw = available_kw if used_kw is None else used_kw, pyo.Var(bounds=(0, None))
        b.curtailment = pyo.Constraint(expr=b.curtailed_kw >= available_kw - used_kw)
        part.step.steering += b.curtailed_kw
        self._book(part, used_kw, b.curtailed_kw)

    def _available_kw(self, part: Part) -> Expression:
        return part.varying(self.capacity_factor(), floor=0) * self.in_service(part) * self.size(part)

    def _book(self, part: Part, used_kw: Expression, curtailed_kw: Expression) -> None:
        part.flow(self.node, used_kw)
        part.report("curtailed_kw", curtailed_kw, self.node)
        self.give_out(part, used_kw)
        if self.curtailment_penalty:
            part.cost("curtailment", part.varying(self.curtailment_penalty) * curtailed_kw)


class Renewable(Source):
    """A source whose possible output is given.

    capacity factor = max(output, 0) / reference_capacity
    """

    output: PowerProfile = key("What `reference_capacity` can give")
    reference_capacity: Annotated[float, quantity(units.POWER, "positive")] | None = key("Else `capacity`", None)

    @model_validator(mode="after")
    def _can_be_scaled(self) -> Self:
        if self.invest and not (self.reference_capacity or self.capacity):
            raise fault_at("reference_capacity", "This key is missing. Add the capacity that gives `output`.")
        return self

    def enlarged(self, added: float) -> Self:
        reference_kw = self.reference_capacity or self.capacity or None
        return super().enlarged(added).model_copy(update={"reference_capacity": reference_kw})

    def capacity_factor(self) -> Profile:
        reference_kw = self.reference_capacity or self.capacity
        return Profile(formula=lambda inputs: self.output.at(inputs) / reference_kw) if reference_kw else Profile()
