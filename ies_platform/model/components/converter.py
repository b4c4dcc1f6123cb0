from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.device import SizedDevice
from ies_platform.model.step import TIE_BREAK, Part
from ies_platform.site import units
from ies_platform.site.component import PowerInvestment
from ies_platform.site.fields import Kilowatts, Name, PriceProfile, Profile, fault_at, profile


class Converter(SizedDevice):
    """Turns one input into outputs in fixed ratios. Capacity, cost and setpoint refer to the first output.

    output[node] = efficiency[node] input
    rating:  first output <= capacity
    """

    input: Name
    outputs: Annotated[dict[Name, Annotated[Profile, profile(units.RATIO, "positive")]], Field(min_length=1)]
    capacity: Kilowatts = 0.0
    variable_cost: PriceProfile | None = None
    balancing: bool = False
    invest: PowerInvestment | None = None

    @model_validator(mode="after")
    def _converts(self) -> Self:
        if self.input in self.outputs:
            raise fault_at("outputs", f"'{self.input}' is the input too. Give the output a node of its own.")
        return self

    def supplies(self) -> tuple[str, ...]:
        return tuple(self.outputs)

    def draws(self) -> tuple[str, ...]:
        return (self.input,)

    def build(self, part: Part) -> None:
        b = part.block
        b.input_kw = pyo.Var(bounds=(0, None))
        part.flow(self.input, -b.input_kw)
        # The floor keeps the rating in force where an efficiency series touches zero.
        outputs_kw = [part.varying(efficiency, floor=1e-6) * b.input_kw for efficiency in self.outputs.values()]
        for node, output_kw in zip(self.outputs, outputs_kw, strict=True):
            part.flow(node, output_kw)
        b.rating = pyo.Constraint(expr=outputs_kw[0] <= self.size(part))
        part.setpoint(outputs_kw[0], followed=not self.balancing)
        part.steer(TIE_BREAK * part.hours * b.input_kw)  # nothing runs for no gain
        if self.variable_cost:
            part.cost("variable", part.varying(self.variable_cost) * outputs_kw[0])
