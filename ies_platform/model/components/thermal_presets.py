"""Heating and cooling plant."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ies_platform.model.components.unit import Unit
from ies_platform.model.step import Inputs
from ies_platform.site.fields import Name, PositiveFraction, Profile, Ratio, TemperatureProfile
from ies_platform.site.section import Section, fault_at, key

_KELVIN = 273.15


def _at_most_condensing(efficiency: Profile) -> Profile:
    # On the lower heating value, condensing the flue gives up to 1.11 from methane and 1.18 from hydrogen.
    if efficiency.constant > 1.2:
        raise ValueError(f"{efficiency.constant:g} is no efficiency. Give a fraction, such as 0.92.")
    return efficiency


Efficiency = Annotated[Ratio, AfterValidator(_at_most_condensing)]


class Boiler(Unit):
    """Burns a fuel for heat."""

    input: Name = key("A node", "gas")
    output: Name = key("A node", "heat")
    efficiency: Efficiency = key("")

    def efficiencies(self) -> list[tuple[str, Profile]]:
        return [(self.output, self.efficiency)]


class ElectricHeater(Boiler):
    """A resistance or electrode boiler."""

    input: Name = key("A node", "electricity")


class Carnot(Section):
    """A COP that follows the temperatures.

    COP = share (supply + 273.15 K) / (supply - source),  with a lift of at least `min_lift`
    """

    source: TemperatureProfile = key("Such as the outside air")
    supply: TemperatureProfile = key("")
    share: PositiveFraction = key("Of the ideal COP; 0.4 to 0.55 is usual")
    min_lift: Annotated[float, Field(gt=0)] = key("In K", 15)

    def cop(self, inputs: Inputs) -> Any:
        supply_c = self.supply.at(inputs)
        return self.share * (supply_c + _KELVIN) / np.maximum(supply_c - self.source.at(inputs), self.min_lift)


class HeatPump(Unit):
    """Lifts ambient heat. Give `cop` or `carnot`."""

    input: Name = key("A node", "electricity")
    output: Name = key("A node", "heat")
    cop: Ratio | None = key("Heat per kWh of input", None)
    carnot: Carnot | None = key("", None)

    @model_validator(mode="after")
    def _has_one_cop(self) -> Self:
        if (self.cop is None) == (self.carnot is None):
            raise fault_at("cop", "Give either this or `carnot`.")
        return self

    def efficiencies(self) -> list[tuple[str, Profile]]:
        return [(self.output, self.cop or Profile(formula=self.carnot.cop if self.carnot else None))]


class ElectricChiller(Unit):
    """A compression chiller."""

    input: Name = key("A node", "electricity")
    output: Name = key("A node", "cooling")
    cop: Ratio = key("Cooling per kWh of input")

    def efficiencies(self) -> list[tuple[str, Profile]]:
        return [(self.output, self.cop)]


class AbsorptionChiller(ElectricChiller):
    """A chiller driven by heat. Its pumps can go under `extra_inputs`."""

    input: Name = key("A node", "heat")
