"""Plant that makes power from fuel, or fuel from power."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from ies_platform.model.components.thermal_presets import Efficiency
from ies_platform.model.components.unit import Unit
from ies_platform.site import units
from ies_platform.site.fields import Name, Profile, quantity
from ies_platform.site.node_schema import METHANE_CO2_KG_PER_KWH
from ies_platform.site.schema import Site
from ies_platform.site.section import Parsed, Substance, fault_at, key, vocabulary


class WithHeat(Unit):
    """Keys of units whose waste heat can be used. All of it then goes to `heat_output`."""

    heat_output: Name = key("A node", "heat")
    thermal_efficiency: Efficiency | None = key("Heat per kWh of input. Without it, no heat is recovered", None)

    @model_validator(mode="after")
    def _has_heat_to_deliver(self) -> Self:
        if "heat_output" in self.model_fields_set and not self.thermal_efficiency:
            raise fault_at("thermal_efficiency", "This key is missing. Add it, or remove `heat_output`.")
        return self

    def with_heat(self, output: str, efficiency: Profile) -> list[tuple[str, Profile]]:
        return [(output, efficiency)] + (
            [(self.heat_output, self.thermal_efficiency)] if self.thermal_efficiency else []
        )


class GasTurbine(WithHeat):
    """Makes power from a fuel. For hydrogen in the gas, see `blend`."""

    input: Name = key("A node", "gas")
    output: Name = key("A node", "electricity")
    electrical_efficiency: Efficiency = key("")

    def efficiencies(self) -> list[tuple[str, Profile]]:
        return self.with_heat(self.output, self.electrical_efficiency)


class Chp(GasTurbine):
    """Combined heat and power."""

    thermal_efficiency: Efficiency = key("Heat per kWh of input")


class Sofc(GasTurbine):
    """A solid oxide fuel cell. It dislikes cycling: consider `min_load`, `min_up` and `ramp`."""


class PemFuelCell(GasTurbine):
    """A PEM fuel cell. With a reformer, give `input: gas` and the efficiencies of both together."""

    input: Name = key("A node", "hydrogen")


def _fuel_yield(given: Any, info: ValidationInfo) -> float:
    """kWh of fuel per kWh of input, from a fraction, an amount per kWh, or kWh per amount."""
    known = vocabulary(info)
    fuel = known.nodes.get(info.data.get("output", ""), Substance())
    for power in (1, -1):
        with suppress(ValueError, ZeroDivisionError):
            ratio = units.convert(
                str(given), replace(units.RATIO, energy_power=power), known.currency, fuel.heating_values
            )
            if 0 < ratio**power <= 1.2:
                return float(ratio**power)
            break
    raise ValueError(
        f"'{given}' is no efficiency. Give a fraction such as 0.65; or, with the output's `carrier` "
        "under `nodes`, a figure such as 0.02 kg/kWh or 52 kWh/kg."
    )


class Electrolyser(WithHeat):
    """Makes hydrogen. For a capacity in electrical kW, give `rated_on: input`."""

    heat_led = False

    input: Name = key("A node", "electricity")
    output: Name = key("A node", "hydrogen")
    efficiency: Annotated[float, Parsed(_fuel_yield, "`0.65`, `0.02 kg/kWh`, `52 kWh/kg`", ("string", "number"))] = key(
        "Also per m3"
    )

    def efficiencies(self) -> list[tuple[str, Profile]]:
        return self.with_heat(self.output, Profile(self.efficiency))


class PowerToGas(Electrolyser):
    """Makes methane from power, or with `input: hydrogen` from hydrogen, and from CO2.

    The carbon in that CO2 was counted when its fuel or the CO2 itself was bought, so burning the gas adds nothing.

    CO2 drawn = co2_need * gas made
    """

    output: Name = key("A node", "gas")
    co2_node: Name = key("Its `carrier` must be `co2`", "co2")
    co2_need: Annotated[float, quantity(units.INTENSITY, "positive")] | None = key(
        "Else the `co2` of the output's node, or that of methane", None
    )

    def draws(self) -> tuple[str, ...]:
        return (*super().draws(), self.co2_node)

    def other_inputs(self, site: Site) -> dict[str, Profile]:
        need = self.co2_need or site.substance(self.output).co2_kg_per_kwh or METHANE_CO2_KG_PER_KWH
        return self.extra_inputs | {self.co2_node: Profile(need * self.efficiency)}

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        yield from super().faults(site, name)
        if not site.substance(self.co2_node).is_co2:
            yield "co2_node", f"This node does not carry CO2. Add `{self.co2_node}: {{carrier: co2}}` under `nodes`."
        if self.co2_need and self.co2_need < (released := site.substance(self.output).co2_kg_per_kwh):
            yield "co2_need", f"The gas would release more than it took. Give at least {released:g} kg/kWh."
