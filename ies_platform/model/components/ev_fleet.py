from functools import partial
from typing import Annotated, Self

import numpy as np
import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.components.storing import Storing
from ies_platform.model.part import Part
from ies_platform.site.fields import Floats, Fraction, Ints, KilowattHours, Kilowatts, Name
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key
from ies_platform.site.time_windows import TimeWindow

PARKED = "parked"  # with a fleet's name, the key of a calendar input
_DAYS_AHEAD = 8  # far enough to see the next departure from any day of the week


class EvFleet(Storing):
    """Vehicles that come and go together, as one battery. A trip's energy is taken in its first step away.

    What they lack of `departure_soc` is taken to be charged elsewhere, and is unserved from the step in which
    it can no longer be made up.

    charge_limit:  charge <= vehicles charger parked, and so is discharge with `v2g`
    on_course:  E >= departure_soc capacity - what the charger can still add before they leave
    """

    node: Name = key("", "electricity")
    vehicles: Annotated[int, Field(ge=1)] = key("", 1)
    battery: KilowattHours = key("Of one vehicle")
    charger: Kilowatts = key("For one vehicle")
    v2g: bool = key("They may discharge into the site", False)
    parked: Annotated[tuple[TimeWindow, ...], Field(min_length=1)] = key("When they are plugged in")
    trip_energy: KilowattHours = key("What one vehicle uses each time that it is away")
    departure_soc: Fraction = key("The charge to leave with")

    @property
    def capacity_kwh(self) -> float:
        return self.vehicles * self.battery

    @model_validator(mode="after")
    def _can_make_the_trip(self) -> Self:
        if self.departure_soc > self.soc.max:
            raise fault_at("departure_soc", "This is above `soc.max`. Lower it.")
        if (self.departure_soc - self.soc.min) * self.battery < self.trip_energy - 1e-9:
            raise fault_at("departure_soc", "The trip would take the battery under `soc.min`. Raise this.")
        return self

    def draws(self) -> tuple[str, ...]:
        return (self.node,)

    def build(self, part: Part) -> None:
        b, site, capacity_kwh = part.block, part.site, self.capacity_kwh
        parked = part.step.calendar((PARKED, part.name), partial(self._parked, site))
        leaving = part.step.calendar(("leaving", part.name), partial(self._leaving, site))
        course_kwh = part.step.calendar(("course", part.name), partial(self._course_kwh, site))
        b.short_kwh = pyo.Var(bounds=(0, course_kwh + leaving * capacity_kwh))
        trip_kwh, rating_kw = leaving * self.vehicles * self.trip_energy, parked * self.vehicles * self.charger
        self.build_store(part, capacity_kwh, (rating_kw, rating_kw if self.v2g else 0), b.short_kwh - trip_kwh)
        b.on_course = pyo.Constraint(expr=b.energy_kwh >= course_kwh)
        part.cost("unserved", part.varying(site.unserved_price) * b.short_kwh / part.hours)
        part.report("unserved_kw", b.short_kwh / part.hours, self.node)
        part.report("consumed_kwh", trip_kwh)

    def build_metered(self, part: Part) -> None:
        leaving = part.step.calendar(("leaving", part.name), partial(self._leaving, part.site))
        self.build_metered_store(part, -leaving * self.vehicles * self.trip_energy)
        part.report("consumed_kwh", leaving * self.vehicles * self.trip_energy)

    def _parked(self, site: Site, steps: Ints) -> Floats:
        local = site.clock.local_times(steps)
        return np.asarray(1.0 * np.any([window.covers(local, site.holidays) for window in self.parked], axis=0))

    def _leaving(self, site: Site, steps: Ints) -> Floats:
        return (np.diff(self._parked(site, np.arange(steps[0] - 1, steps[-1] + 1))) < 0).astype(float)

    def _course_kwh(self, site: Site, steps: Ints) -> Floats:
        """The least energy, after each step, from which the target can still be reached; 0 while away."""
        ahead = np.arange(steps[0], steps[-1] + _DAYS_AHEAD * site.clock.steps_per_day)
        away = ahead[self._parked(site, ahead) == 0]
        next_away = np.append(away, ahead[-1] + 10**6)[np.searchsorted(away, steps)]
        steps_left = next_away - steps - 1
        gain_kwh = steps_left * site.step * self.vehicles * self.charger * self.efficiency.charge
        reachable = np.maximum(self.departure_soc * self.capacity_kwh - gain_kwh, 0)
        return np.where((steps_left >= 0) & (steps_left < (_DAYS_AHEAD - 1) * site.clock.steps_per_day), reachable, 0.0)
