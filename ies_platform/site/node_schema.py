"""The `nodes` section: what flows at a node, and its limits in a heat or gas network."""

from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, model_validator

from ies_platform.site import units
from ies_platform.site.fields import Intensity, quantity, read_quantity
from ies_platform.site.section import Parsed, Section, Substance, fault_at, key, vocabulary
from ies_platform.site.units import Dimension

METHANE_CO2_KG_PER_KWH = 0.1975
# Lower heating values, with volumes at 0 degC and 1.013 bar.
_CARRIERS = {
    "hydrogen": Substance({"kg": 33.33, "m3": 3.0}),
    "methane": Substance({"kg": 13.89, "m3": 9.97}, METHANE_CO2_KG_PER_KWH),
    "co2": Substance(is_co2=True),
}
WATER_KWH_PER_KG_K = 4200 / 3.6e6
WATER_FLOW = Dimension("a mass flow", "kg/h", "4.8 kg/s")
Celsius = Annotated[float, quantity(units.TEMPERATURE, "any")]
Bar = Annotated[float, quantity(units.PRESSURE)]


def _heating_values(given: Any, info: ValidationInfo) -> dict[str, float]:
    values = {}
    for text in given if isinstance(given, list) else [given]:
        per, dimension = (
            ("m3", units.HEAT_BY_VOLUME) if str(text).rstrip().endswith(tuple("3³lL")) else ("kg", units.HEAT_BY_MASS)
        )
        values[per] = read_quantity(text, dimension, vocabulary(info), "positive")
    return values


class Range(Section):
    min: float
    max: float

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise fault_at("min", "`min` is above `max`. Swap or correct them.")
        return self


class TemperatureRange(Range):
    min: Celsius = key("")
    max: Celsius = key("")


class PressureRange(Range):
    """Absolute pressures: add the atmosphere's to a gauge's reading."""

    min: Bar = key("")
    max: Annotated[float, quantity(units.PRESSURE, "positive")] = key("")


class Node(Section):
    """Lets quantities at a node be written in kg or m3. Results stay in kW and kWh, and for CO2 in kg."""

    carrier: Literal["hydrogen", "methane", "co2"] | None = key(
        "Sets the keys below: hydrogen has 33.33 kWh/kg and 3.0 kWh/m3; methane 13.89, 9.97 and 0.1975 kg/kWh", None
    )
    heating_value: Annotated[dict[str, float], Parsed(_heating_values, "`10 kWh/m3`", ("string", "array"))] | None = (
        key("Per kg or per m3, or a list of both", None)
    )
    co2: Intensity | None = key("What the fuel releases when burnt, and so what can be captured", None)
    pressure: PressureRange | None = key("At a node of a gas network", None)
    source_flow: Annotated[float, quantity(WATER_FLOW)] = key("The water that a heat network's plant heats", "0 kg/s")
    load_flow: Annotated[float, quantity(WATER_FLOW)] = key("The water that passes its substation", "0 kg/s")
    supply_temperature: TemperatureRange | None = key("Needed with `source_flow` or `load_flow`", None)
    return_temperature: TemperatureRange | None = key("Of the water that returns from it, once mixed", None)
    temperature: Celsius | None = key("Of heat or cold outside a network, for `allocation: exergy`", None)

    @model_validator(mode="after")
    def _is_kept_warm(self) -> Self:
        if (self.source_flow or self.load_flow) and not self.supply_temperature:
            raise fault_at("supply_temperature", "This key is missing. Add its `min` and `max`.")
        return self

    @model_validator(mode="after")
    def _co2_is_no_fuel(self) -> Self:
        if self.carrier == "co2" and (self.heating_value or self.co2 is not None):
            raise fault_at("carrier", "CO2 is counted by mass. Remove `heating_value` and `co2`.")
        return self

    @property
    def substance(self) -> Substance:
        usual = _CARRIERS.get(self.carrier or "", Substance())
        co2 = usual.co2_kg_per_kwh if self.co2 is None else self.co2
        return Substance({**usual.heating_values, **(self.heating_value or {})}, co2, usual.is_co2)
