"""What is known of any hour in advance: the calendar, holidays and the sun."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ies_platform.site.clock import HOUR_S, days_off, is_holiday
from ies_platform.site.fields import Bools, Floats, Ints
from ies_platform.site.schema import Location, Site

_MARGIN_H = 168
_NEAR_DAYS = 4
# Where the features stand. The sun's are zero for a site without a location.
TIME_OF_DAY, WEEKDAY, OFF, OFF_BEFORE, LEAVE, SUN = (slice(*ends) for ends in pairwise((0, 4, 6, 7, 9, 11, 14)))


@dataclass(frozen=True)
class Almanac:
    """By hour, from `first_hour` on."""

    first_hour: int
    off: Bools
    features: Floats  # hour, feature

    @classmethod
    def of(cls, site: Site, first_hour: int, last_hour: int) -> "Almanac":
        steps = np.arange(first_hour - _MARGIN_H, last_hour + _MARGIN_H + 1) * site.clock.steps_per_hour
        local = site.clock.local_times(steps)
        off, holiday = days_off(local, site.holidays), is_holiday(local, site.holidays)
        hour, weekday = 2 * np.pi * local.dt.hour().to_numpy() / 24, 2 * np.pi * local.dt.weekday().to_numpy() / 7
        waves = [wave(angle) for angle in (hour, 2 * hour, weekday) for wave in (np.sin, np.cos)]
        yesterday, tomorrow = np.roll(off, 24), np.roll(off, -24)
        # Many take leave on a working day between two days off, or between holidays such as Christmas and New Year.
        bridge = ~off & yesterday & tomorrow
        near_holidays = sum(np.roll(holiday, 24 * days) / 2 for days in range(-_NEAR_DAYS, _NEAR_DAYS + 1))
        days = [off, yesterday, np.roll(off, 168), bridge, ~off * near_holidays]
        middles_s = site.clock.start_of(steps) + HOUR_S // 2
        sun = _sun(site.location, middles_s) if site.location else [np.zeros(len(steps))] * 3
        return cls(first_hour - _MARGIN_H, off, np.stack([*waves, *days, *sun], axis=-1))


def _sun(location: Location, seconds: Ints) -> list[Floats]:
    """The sun's height, how far west it stands, and the clear sky's irradiance in kW/m2."""
    import pandas as pd
    from pvlib import clearsky, solarposition

    # Closed formulas: pvlib's iterative ones give an hour a value that depends on the hours asked for with it.
    times = pd.to_datetime(seconds, unit="s", utc=True)
    day = times.day_of_year.to_numpy()
    solar_hours = seconds / HOUR_S % 24 + location.longitude / 15 + solarposition.equation_of_time_spencer71(day) / 60
    hour_angle, declination = np.radians(15 * (solar_hours - 12)), solarposition.declination_spencer71(day)
    zenith = solarposition.solar_zenith_analytical(np.radians(location.latitude), hour_angle, declination)
    clear_sky = clearsky.haurwitz(pd.Series(np.degrees(zenith)))["ghi"].to_numpy() / 1000
    return [np.cos(zenith), np.sin(hour_angle) * np.cos(declination), clear_sky]
