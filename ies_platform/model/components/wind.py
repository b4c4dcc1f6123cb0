from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ies_platform.model.components.renewable import Source
from ies_platform.model.step import Inputs
from ies_platform.site import units
from ies_platform.site.fields import Fraction, Profile, profile, quantity
from ies_platform.site.section import fault_at, key

Height = Annotated[float, quantity(units.LENGTH, "positive")]
Speed = Annotated[float, quantity(units.SPEED)]


class Wind(Source):
    """A wind turbine from the wind speed. Give `power_curve`, or the three speeds of a cubic one.

    v = speed (hub_height / measured_height)^shear
    capacity factor = (v^3 - cut_in^3) / (rated_speed^3 - cut_in^3), at most 1, and 0 outside cut_in to cut_out
    """

    speed: Annotated[Profile, profile(units.SPEED)] = key("At `measured_height`")
    measured_height: Height = key("", "10 m")
    hub_height: Height = key("")
    shear: Annotated[float, Field(ge=0, le=1)] = key("The exponent of the height profile", 0.143)
    power_curve: Annotated[dict[Speed, Fraction], Field(min_length=2)] | None = key(
        "Speeds and fractions of capacity, joined by straight lines; 0 outside them", None
    )
    cut_in: Speed | None = key("", None)
    rated_speed: Speed | None = key("", None)
    cut_out: Speed | None = key("", None)

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        speeds = [speed for speed in (self.cut_in, self.rated_speed, self.cut_out) if speed is not None]
        if len(speeds) != (0 if self.power_curve else 3):
            raise fault_at("power_curve", "Give either this, or all of `cut_in`, `rated_speed` and `cut_out`.")
        if speeds and not speeds[0] < speeds[1] <= speeds[2]:
            raise fault_at("rated_speed", "Give a speed above `cut_in` and up to `cut_out`.")
        return self

    def capacity_factor(self) -> Profile:
        return Profile(formula=self._from_speed)

    def _from_speed(self, inputs: Inputs) -> Any:
        speed = self.speed.at(inputs) * (self.hub_height / self.measured_height) ** self.shear
        if self.power_curve:
            speeds, fractions = zip(*sorted(self.power_curve.items()), strict=True)
            return np.interp(speed, speeds, fractions, left=0, right=0)
        assert self.cut_in is not None and self.rated_speed and self.cut_out
        rising = (speed**3 - self.cut_in**3) / (self.rated_speed**3 - self.cut_in**3)
        return np.clip(rising, 0, 1) * (speed <= self.cut_out)
