"""The `nodes` section: what flows at a node, for those whose amounts are not simply kWh."""

from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, model_validator

from ies_platform.site import units
from ies_platform.site.fields import Intensity, read_quantity
from ies_platform.site.section import Parsed, Section, Substance, fault_at, key, vocabulary

METHANE_CO2_KG_PER_KWH = 0.1975
# Lower heating values, with volumes at 0 degC and 1.013 bar.
_CARRIERS = {
    "hydrogen": Substance({"kg": 33.33, "m3": 3.0}),
    "methane": Substance({"kg": 13.89, "m3": 9.97}, METHANE_CO2_KG_PER_KWH),
    "co2": Substance(is_co2=True),
}


def _heating_values(given: Any, info: ValidationInfo) -> dict[str, float]:
    values = {}
    for text in given if isinstance(given, list) else [given]:
        per, dimension = (
            ("m3", units.HEAT_BY_VOLUME) if str(text).rstrip().endswith(tuple("3³lL")) else ("kg", units.HEAT_BY_MASS)
        )
        values[per] = read_quantity(text, dimension, vocabulary(info), "positive")
    return values


class Node(Section):
    """Lets quantities at a node be written in kg or m3. Results stay in kW and kWh, and for CO2 in kg."""

    carrier: Literal["hydrogen", "methane", "co2"] | None = key(
        "Sets the keys below: hydrogen has 33.33 kWh/kg and 3.0 kWh/m3; methane 13.89, 9.97 and 0.1975 kg/kWh", None
    )
    heating_value: Annotated[dict[str, float], Parsed(_heating_values, "`10 kWh/m3`", ("string", "array"))] | None = (
        key("Per kg or per m3, or a list of both", None)
    )
    co2: Intensity | None = key("What the fuel releases when burnt, and so what can be captured", None)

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
