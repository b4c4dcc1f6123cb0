from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ies_platform.model.components.renewable import Source
from ies_platform.model.part import Part
from ies_platform.model.step import Expression, Inputs
from ies_platform.site import units
from ies_platform.site.fields import Floats, Fraction, Ints, Profile, TemperatureProfile, profile
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key

_SUN = ("apparent_zenith", "azimuth", "day_of_year")


class Solar(Source):
    """Photovoltaics from the weather, through pvlib. Capacity is the peak power.

    With `tilt`, irradiance is split by the Erbs model and turned onto the panels under an isotropic sky.

    cell temperature = temperature + (noct - 20 degC) irradiance / 800 W/m2
    capacity factor = (1 - losses) (1 + temperature_coefficient (cell temperature - 25 degC)) irradiance / 1000 W/m2
    """

    irradiance: Annotated[Profile, profile(units.IRRADIANCE)] = key("Global horizontal with `tilt`, else on the panels")
    temperature: TemperatureProfile = key("Of the air")
    tilt: Annotated[float, Field(ge=0, le=90)] | None = key("Degrees from the horizontal", None)
    azimuth: Annotated[float, Field(ge=0, le=360)] | None = key("Degrees from north; 180 faces south", None)
    temperature_coefficient: Annotated[float, Field(ge=-0.02, le=0)] = key("Per K", -0.004)
    noct: TemperatureProfile = key("The nominal operating cell temperature", "45 degC")
    losses: Fraction = key("Inverter, wiring and soiling", 0.14)

    @model_validator(mode="after")
    def _oriented(self) -> Self:
        if (self.tilt is None) != (self.azimuth is None):
            raise fault_at("azimuth" if self.azimuth is None else "tilt", "Give both `tilt` and `azimuth`, or neither.")
        return self

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        if self.tilt is not None and site.location is None:
            yield "tilt", "The sun's position needs the site's `location`. Add it."

    def _available_kw(self, part: Part) -> Expression:
        if self.tilt is not None:
            part.step.calendars |= {("sun", name): partial(_sun, part.site, name) for name in _SUN}
        return super()._available_kw(part)

    def capacity_factor(self) -> Profile:
        return Profile(formula=self._from_weather)

    def _from_weather(self, inputs: Inputs) -> Any:
        from pvlib import irradiance, pvsystem, temperature

        on_panels = np.maximum(self.irradiance.at(inputs), 0)
        if self.tilt is not None:
            zenith, azimuth, day = (inputs["sun", name] for name in _SUN)
            parts = irradiance.erbs(on_panels, zenith, day)
            turned = irradiance.get_total_irradiance(
                self.tilt, self.azimuth, zenith, azimuth, parts["dni"], on_panels, parts["dhi"]
            )
            on_panels = turned["poa_global"]
        cell_c = temperature.ross(on_panels, self.temperature.at(inputs), self.noct.at(inputs))
        return (1 - self.losses) * pvsystem.pvwatts_dc(on_panels, cell_c, 1.0, self.temperature_coefficient)


def _sun(site: Site, name: str, steps: Ints) -> Floats:
    import pandas as pd
    from pvlib import solarposition

    assert site.location is not None
    middles = pd.to_datetime(site.clock.start_of(steps) + site.clock.step_s // 2, unit="s", utc=True)
    if name == "day_of_year":
        return np.asarray(middles.day_of_year, dtype=float)
    return np.asarray(solarposition.ephemeris(middles, site.location.latitude, site.location.longitude)[name])
