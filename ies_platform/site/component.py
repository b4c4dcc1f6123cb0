"""What every component has in common. Each type's keys stand beside its equations, in `model`."""

from typing import Annotated, Any

from pydantic import BaseModel, PlainValidator, ValidationInfo

from ies_platform.errors import suggest
from ies_platform.site import units
from ies_platform.site.fields import KilowattHours, Kilowatts, Section, fault_at, quantity, vocabulary


class Investment(Section):
    cost: float
    lifetime: Annotated[float, quantity(units.LIFETIME, "positive")]
    max: float

    def annuity(self, discount_rate: float) -> float:
        """The yearly payment for one kW or kWh."""
        if discount_rate == 0:
            return self.cost / self.lifetime
        return self.cost * discount_rate / (1 - float((1 + discount_rate) ** -self.lifetime))


class PowerInvestment(Investment):
    cost: Annotated[float, quantity(units.POWER_PRICE)]
    max: Kilowatts


class EnergyInvestment(Investment):
    cost: Annotated[float, quantity(units.ENERGY_PRICE)]
    max: KilowattHours


class Component(Section):
    type: str

    def supplies(self) -> tuple[str, ...]:
        """The nodes to which it can bring energy from outside them."""
        return ()

    def draws(self) -> tuple[str, ...]:
        """The nodes from which it can take energy for good."""
        return ()

    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.draws() + self.supplies()))


def _typed(given: Any, info: ValidationInfo) -> BaseModel:
    types = vocabulary(info).component_types
    if not isinstance(given, dict):
        raise ValueError("Give keys and values, such as {type: load, node: heat, demand: 50 kW}.")
    if "type" not in given:
        raise fault_at("type", f"This key is missing. {suggest('', types)}")
    if (name := str(given["type"])) not in types:
        raise fault_at("type", f"'{name}' is not a component type. {suggest(name, types)}")
    return types[name].model_validate(given, context=info.context)


AnyComponent = Annotated[Component, PlainValidator(_typed)]
