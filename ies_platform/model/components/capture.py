"""CO2 capture, as part of a unit or as a plant of its own."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

import pyomo.core as pyo
from pydantic import model_validator

from ies_platform.model.device import SizedDevice
from ies_platform.model.part import Part
from ies_platform.model.step import EXCUSE_PER_UNSERVED, Expression, Result
from ies_platform.site import units
from ies_platform.site.component import Component, PowerInvestment
from ies_platform.site.fields import ComponentName, Name, PositiveFraction, quantity
from ies_platform.site.schema import Site
from ies_platform.site.section import Section, fault_at, key
from ies_platform.site.units import Dimension

FLUE = "flue_kg_per_h"
# As for any power, but not read as kg/h in a component that is measured in CO2.
_POWER = Dimension("a power", "kW", "20 kW")
_ENERGY_USE = Dimension("an energy per mass", "kWh/kg", "270 kWh/t")


def burns_carbon(site: Site, unit: Component) -> bool:
    return any(site.substance(node).co2_kg_per_kwh for node in unit.draws())


class Capturing(Section):
    """Keys of all capture. It runs as far as it pays, also in settlement. Energy is drawn at `input`.

    captured <= max_share * the CO2 of the fuel burnt
    energy = energy_use captured + fixed_power running
    """

    node: Name = key("Where the CO2 goes; its `carrier` must be `co2`", "co2")
    input: Name = key("", "electricity")
    max_share: PositiveFraction = key("Of each unit's flue CO2", 0.9)
    energy_use: Annotated[float, quantity(_ENERGY_USE)] = key("")
    fixed_power: Annotated[float, quantity(_POWER)] = key("Drawn in every step in which anything is captured", "0 kW")
    cost: Annotated[float, quantity(units.CARBON_PRICE)] = key("Of solvent and upkeep", "0 money/t")

    def node_faults(self, site: Site) -> Iterator[tuple[str, str]]:
        if not site.substance(self.node).is_co2:
            yield "node", f"Node '{self.node}' does not carry CO2. Add `{self.node}: {{carrier: co2}}` under `nodes`."

    def build_capture(
        self, part: Part, sources: Sequence[str], most_kg_per_h: Expression, largest: float | None
    ) -> Expression:
        """Without `sources` it captures from the air. Returns what is captured, in kg/h.

        From meters, that is the most, as far as the flues hold it.
        """
        metering = part.step.purpose == "metering"
        b = part.step.block()
        b.captured_kg_per_h = pyo.Var(range(len(sources) or 1), bounds=(0, None))
        b.flue_limit = pyo.ConstraintList()
        for flue, kg_per_h in part.step.results_of(FLUE).items():
            if flue.component in sources:
                own_kg_per_h = b.captured_kg_per_h[sources.index(flue.component)]
                b.flue_limit.add(own_kg_per_h <= (1 if metering else self.max_share) * kg_per_h)
                part.step.results[Result("captured_kg", flue.component, flue.detail)] -= own_kg_per_h * part.hours
        captured = sum(b.captured_kg_per_h.values())
        if most_kg_per_h is not None:
            b.rating = pyo.Constraint(expr=captured <= most_kg_per_h)
        drawn_kw = self.energy_use * captured
        if self.fixed_power:
            b.running = pyo.Var(within=pyo.Binary)
            b.only_if_running = pyo.Constraint(expr=captured <= (most_kg_per_h if metering else largest) * b.running)
            drawn_kw += self.fixed_power * b.running
        part.flow(self.input, -drawn_kw)
        part.flow(self.node, captured)
        part.report("captured_kg", captured * part.hours, self.node)
        part.avoid(captured)
        part.step.steering -= part.step.excuse_price * EXCUSE_PER_UNSERVED * captured if metering else 0
        if self.cost:
            part.cost("capture", self.cost * captured)
        return captured


class Capture(Capturing):
    """Capture from a unit's own flue."""

    capacity: Annotated[float, quantity(units.MASS_FLOW)] | None = key("Needed with `fixed_power`", None)

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if self.fixed_power and self.capacity is None:
            raise fault_at("capacity", "This key is missing. With `fixed_power`, give the most that is captured.")
        return self


class CapturePlant(Capturing, SizedDevice):
    """A capture plant for the flues of other units, or for the air. Capacity and investment are per kg/h."""

    built_last = True
    capacity_unit = "kg/h"

    sources: tuple[ComponentName, ...] = key(
        "The units whose flues it takes. Without any, it captures from the air", ()
    )
    capacity: Annotated[float, quantity(units.MASS_FLOW)] = key("", "0 kg/h")
    invest: PowerInvestment | None = key("Such as `cost: 900 EUR/(kg/h)`", None)

    def supplies(self) -> tuple[str, ...]:
        return (self.node,)

    def draws(self) -> tuple[str, ...]:
        return (self.input,)

    def energy_nodes(self) -> tuple[str, ...]:
        return (self.input,)

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        yield from self.node_faults(site)
        if not self.sources and "max_share" in self.model_fields_set:
            yield "max_share", "Without `sources` there is no flue. Add them, or remove this key."
        taken = [
            source for plant in site.components.values() if isinstance(plant, CapturePlant) for source in plant.sources
        ]
        for source in self.sources:
            unit: Any = site.components[source]
            if not hasattr(unit, "capture") or not burns_carbon(site, unit):
                yield (
                    "sources",
                    f"'{source}' burns no fuel with CO2. Name a unit, and give its fuel's `co2` under `nodes`.",
                )
            elif unit.capture or taken.count(source) > 1:
                yield "sources", f"The flue of '{source}' is captured twice. Keep one capture for it."

    def build(self, part: Part) -> None:
        most_kg_per_h = self.size(part) * self.in_service(part)
        self.give_out(
            part,
            self.build_capture(part, self.sources, most_kg_per_h, part.largest_capacity(self.capacity, self.invest)),
        )

    def build_metered(self, part: Part) -> None:
        captured_kg_per_h, _ = self.two_way_meter(part, "captured", "released") or (0.0, 0.0)
        self.give_out(part, self.build_capture(part, self.sources, captured_kg_per_h, None))
