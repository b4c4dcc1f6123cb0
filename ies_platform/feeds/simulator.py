"""Invented hourly feeds for a campus. An hour's values depend on the seed and that hour alone."""

from datetime import date

import numpy as np
import pandas as pd
import polars as pl
from pvlib import clearsky, solarposition

from ies_platform.errors import InputError, suggest
from ies_platform.site.clock import HOUR_S, Clock, days_off
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Location, Site

_BLOCK_H = 2048
_PV_PEAK_KW = _WIND_PEAK_KW = 600


class _Dice:
    """Seeded noise that is the same for an hour whichever range is asked for."""

    def __init__(self, seed: int, hours: Ints) -> None:
        self._seed, self._hours, self._stream = seed, hours, 0

    def white(self, lead_in_h: int = 0) -> Floats:
        self._stream += 1
        first = int(self._hours[0]) - lead_in_h
        blocks = range(first // _BLOCK_H, int(self._hours[-1]) // _BLOCK_H + 1)
        draws = [np.random.default_rng([self._seed, self._stream, b]).standard_normal(_BLOCK_H) for b in blocks]
        return np.concatenate(draws)[first % _BLOCK_H :][: len(self._hours) + lead_in_h]

    def drifting(self, memory_h: int) -> Floats:
        """Noise of unit variance that changes smoothly, over about `memory_h`."""
        age = np.arange(1, 6 * memory_h + 1) / memory_h
        kernel = age * np.exp(-2 * age)
        return np.convolve(self.white(len(age) - 1), kernel / np.linalg.norm(kernel), "valid")


def simulate(timezone: str, location: Location, seed: int, first: date, last: date) -> pl.DataFrame:
    clock = Clock(timezone, HOUR_S)
    hours = clock.steps(first, last)
    dice, local = _Dice(seed, hours), clock.local_times(hours)
    hour = local.dt.hour().to_numpy()
    midhour = pd.to_datetime(clock.start_of(hours) + HOUR_S // 2, unit="s", utc=True)
    zenith = solarposition.ephemeris(midhour, location.latitude, location.longitude)["apparent_zenith"]
    clear_sky = clearsky.haurwitz(zenith)["ghi"].to_numpy()
    winter = np.cos(2 * np.pi * (local.dt.ordinal_day().to_numpy() - 20) / 365.25) * np.sign(location.latitude)

    def peak(at_hour: float, width_h: float) -> Floats:
        return np.asarray(np.exp(-(((hour - at_hour) / width_h) ** 2)))

    def clearness(cloudiness: Floats) -> Floats:
        return np.asarray(0.15 + 0.85 / (1 + np.exp(1.6 * cloudiness + 0.6 * winter - 0.2)))

    cloudiness = 0.9 * dice.drifting(24) + 0.4 * dice.drifting(3)
    irradiance = clear_sky * clearness(cloudiness)
    swing = (1.5 + (3.5 - 1.5 * winter) * clearness(cloudiness)) * np.cos(2 * np.pi * (hour - 15) / 24)
    temperature = 11 - 9 * winter + 3.5 * dice.drifting(72) + swing
    wind = (3.6 + 0.6 * winter) * np.exp(0.45 * dice.drifting(20) + 0.1 * dice.white())

    workday = ~days_off(local, location.holidays)
    occupied = np.where(workday, 1.0, 0.15) * np.clip(1.3 * peak(13, 5), 0, 1)
    power = (260 + 15 * winter + 330 * occupied) * (1 + 0.04 * dice.drifting(8) + 0.02 * dice.white())
    heating = 27 * np.maximum(15.5 - temperature - irradiance / 150, 0) * (0.8 + 0.45 * workday * peak(8, 4))
    heat = (45 + 40 * occupied + heating) * (1 + 0.06 * dice.drifting(6) + 0.03 * dice.white())
    comfort = 19 * np.maximum(temperature + irradiance / 200 - 18, 0) * (0.35 + 0.65 * occupied)
    cooling = (35 + 15 * occupied + comfort) * (1 + 0.05 * dice.drifting(6) + 0.02 * dice.white())
    pv = _PV_PEAK_KW * 0.9 * irradiance / 1000 * (1 - 0.004 * (temperature + irradiance / 35 - 25))
    at_hub = 1.4 * wind  # about 100 m up. A farm's turbines start at 3 m/s, and reach their rating one by one
    cubed = np.maximum(at_hub**3 - 3**3, 0) / (11**3 - 3**3)
    wind_farm = _WIND_PEAK_KW * cubed / np.hypot(1, cubed)

    # What the grid's thermal plants must cover: its demand, less sun and wind.
    demand = 0.62 + 0.05 * winter + 0.1 * workday + 0.16 * peak(8, 2.5) + 0.1 * peak(13, 4) + 0.24 * peak(19, 3)
    residual = demand - 0.8 * irradiance / 1000 - 0.55 * np.clip((wind - 1.5) / 8, 0, 1)
    columns = {
        "temperature_c": temperature,
        "irradiance_w_m2": irradiance,
        "wind_speed_m_s": wind,
        "temperature_forecast_c": temperature + 1.3 * dice.drifting(12),
        "irradiance_forecast_w_m2": clear_sky * clearness(cloudiness + 0.5 * dice.drifting(6)),
        "electricity_kw": np.where(dice.white() > 3.2, np.nan, power),  # the meter misses a few hours a year
        "heat_kw": heat,
        "cooling_kw": cooling,
        "pv_kw": pv,
        "wind_kw": wind_farm,
        "price_per_mwh": 190 * residual - 12 + 10 * dice.drifting(120) + 4 * dice.white(),
        "carbon_g_kwh": 40 + np.logaddexp(0, 2 + 11.5 * residual + 0.4 * dice.drifting(12)) * (40 + dice.white()),
    }
    columns |= _plant_meters(dice, hour, power, heat, cooling, pv)
    rounded = [pl.Series(name, values.round(2), nan_to_null=True) for name, values in columns.items()]
    return pl.DataFrame([clock.times(hours).alias("time"), *rounded])


def _plant_meters(
    dice: _Dice, hour: Ints, power: Floats, heat: Floats, cooling: Floats, pv: Floats
) -> dict[str, Floats]:
    """The demo's plant as it is run by hand: a heat-led CHP, stores on timers, and meters that are a little off."""
    battery = 60.0 * ((hour >= 18) & (hour < 21)) - 49 * ((hour >= 11) & (hour < 15))
    tank = 30.0 * ((hour >= 6) & (hour < 9)) - 26 * (hour < 4)
    chp_heat = np.clip(heat - tank, 0, 297) * (heat > 120)
    pump = np.clip(heat - tank - chp_heat, 0, 200)
    boiler, chp = np.maximum(heat - tank - chp_heat - pump, 0), chp_heat * 0.37 / 0.5
    true = {
        "grid_kw": 1.015 * (power + pump / 3.1 + cooling / 3.4) - pv - chp - battery,  # with the transformer's losses
        "gas_kw": chp / 0.365 + boiler / 0.92,
        "chp_kw": chp,
        "boiler_kw": boiler,
        "heat_pump_kw": pump,
        "chiller_kw": cooling,
        "battery_kw": battery,
        "heat_store_kw": tank,
    }
    return {name: kw * (1 + 0.004 * dice.white()) for name, kw in true.items()}


def simulate_feed(site: Site, name: str, last: date) -> pl.DataFrame:
    feed = site.feeds[name]
    assert feed.simulator and site.location
    start = feed.simulator.start
    rows = simulate(site.timezone, site.location, feed.simulator.seed, start, max(start, last))
    columns = rows.columns[1:]
    problems = [
        site.problem(
            ("feeds", name, "series", key, "column"),
            f"The simulator has no such column. {suggest(series.column, columns)}",
        )
        for key, series in feed.series.items()
        if series.column not in columns
    ]
    if problems:
        raise InputError(*problems)
    return rows.select("time", values=pl.struct(columns))
