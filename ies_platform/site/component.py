"""What every component has in common. Each type's keys stand beside its equations, in `model`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import ValidationInfo

from ies_platform.errors import suggest
from ies_platform.site import units
from ies_platform.site.fields import Fraction, KilowattHours, Kilowatts, quantity
from ies_platform.site.section import Parsed, Section, Substance, fault_at, key, vocabulary


class Investment(Section):
    cost: float
    lifetime: Annotated[float, quantity(units.LIFETIME, "positive")] = key("Over which the cost is paid off")
    max: float
    unit: float | None = None
    upkeep: Fraction = key("Paid every year for what is added, as a fraction of `cost`", 0)
    salvage: Fraction = key("What it fetches at the end of its life, as a fraction of `cost`. In the cash flow only", 0)

    def annuity(self, discount_rate: float) -> float:
        """The yearly payment for one kW or kWh."""
        if discount_rate == 0:
            return self.cost / self.lifetime
        return self.cost * discount_rate / (1 - float((1 + discount_rate) ** -self.lifetime))


class PowerInvestment(Investment):
    """What a plan may add to a capacity in kW."""

    cost: Annotated[float, quantity(units.POWER_PRICE)] = key("Of the capacity added")
    max: Kilowatts = key("The most that is added")
    unit: Annotated[float, quantity(units.POWER, "positive")] | None = key("Add whole units of this size", None)


class EnergyInvestment(Investment):
    """What a plan may add to a store."""

    cost: Annotated[float, quantity(units.ENERGY_PRICE)] = key("Of the capacity added")
    max: KilowattHours = key("The most that is added")
    unit: Annotated[float, quantity(units.ENERGY, "positive")] | None = key("Add whole units of this size", None)


class Component(Section):
    measured_by: ClassVar[str] = "node"

    type: str

    @classmethod
    def measured_node(cls, given: dict[str, Any]) -> object:
        """The node whose kg and m3 this component's quantities mean, from its keys as written."""
        field = cls.model_fields.get(cls.measured_by)
        return given.get(cls.measured_by, field and field.default)

    def supplies(self) -> tuple[str, ...]:
        """The nodes to which it can bring energy from outside them."""
        return ()

    def draws(self) -> tuple[str, ...]:
        """The nodes from which it can take energy for good."""
        return ()

    def nodes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.draws() + self.supplies()))

    def energy_nodes(self) -> tuple[str, ...]:
        """The nodes at which it cannot handle CO2."""
        return self.nodes()

    def meter_series(self) -> set[str]:
        return set()

    def charge_readings(self) -> tuple[str, ...]:
        """The series that give its state of charge."""
        return ()

    def faults(self, site: Any, name: str) -> Iterator[tuple[str, str]]:
        """What is wrong with it in view of the whole site: a key, and a message."""
        yield from ()


def _typed(given: Any, info: ValidationInfo) -> Component:
    known = vocabulary(info)
    types = known.component_types
    if not isinstance(given, dict):
        raise ValueError("Give keys and values, such as {type: load, node: heat, demand: 50 kW}.")
    if "type" not in given:
        raise fault_at("type", f"This key is missing. {suggest('', types)}")
    if (name := str(given["type"])) not in types:
        raise fault_at("type", f"'{name}' is not a component type. {suggest(name, types)}")
    measured = known.nodes.get(str(types[name].measured_node(given)), Substance())
    component: Component = types[name].model_validate(given, context=replace(known, measured=measured))
    for node in component.energy_nodes():
        if known.nodes.get(node, Substance()).is_co2:
            raise ValueError(
                f"Node '{node}' carries CO2, not energy. Use a market, a storage, `capture` or `p2g` there."
            )
    return component


AnyComponent = Annotated[Component, Parsed(_typed, "a component", ("object",))]
