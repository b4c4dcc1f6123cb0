"""A site of seven components with invented hourly data in a drop folder, for any span of days."""

import os
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from ies_platform.site.clock import Clock

CLOCK = Clock("Europe/Berlin", 3600)
_SITE = """\
version: 1
timezone: Europe/Berlin
currency: EUR
step: 1 h
feeds:
  meters:
    file: NAME_exports
    series:
      power: {column: power, unit: kW}
      heat: {column: heat, unit: kW}
      sun: {column: sun, unit: kW}
      price: {column: price, unit: EUR/MWh, published: "13:00"}
components:
  offices: {type: load, node: power, demand: power}
  radiators: {type: load, node: heat, demand: heat}
  grid: {type: market, node: power, buy: {price: [price, 0.1 EUR/kWh], carbon: 0.35 kg/kWh}, sell: {price: price}}
  gas: {type: market, node: gas, buy: {price: 0.07 EUR/kWh, carbon: 0.2 kg/kWh}}
  roof: {type: renewable, node: power, output: sun, capacity: 200 kW}
  boiler: {type: converter, input: gas, outputs: {heat: 0.9}, capacity: 400 kW, balancing: true}
  battery:
    type: storage
    node: power
    capacity: 200 kWh
    duration: 2 h
    efficiency: {charge: 0.95, discharge: 0.95}
    soc: {min: 0.1, max: 1, initial: 0.5}
dispatch: {start: START, horizon: 24 h}
automation: {enabled: true}
"""


def write_site(folder: Path, name: str, start: date) -> Path:
    (folder / f"{name}_exports").mkdir()
    (path := folder / f"{name}.yaml").write_text(_SITE.replace("NAME", name).replace("START", str(start)))
    return path


def deliver(site: Path, first: date, day_count: int, seed: int = 0) -> None:
    steps = CLOCK.steps(first, first + timedelta(day_count - 1))
    day, year = (np.cos(2 * np.pi * steps / hours) for hours in (24, 8766))
    noise = np.random.default_rng([seed, first.toordinal()]).uniform(0.95, 1.05, (4, len(steps)))
    shapes = {
        "power": 150 - 60 * day,
        "heat": 150 + 100 * year - 30 * day,
        "sun": np.maximum(-day, 0) * (130 - 60 * year),
        "price": 90 - 40 * np.cos(4 * np.pi * (steps - 1) / 24),
    }
    columns = {name: (shape * own).round(2) for (name, shape), own in zip(shapes.items(), noise, strict=True)}
    path = site.with_name(f"{site.stem}_exports") / f"{first}.csv"
    pl.DataFrame({"time": CLOCK.times(steps).dt.strftime("%Y-%m-%dT%H:%MZ"), **columns}).write_csv(path)
    os.utime(path, (path.stat().st_mtime - 2,) * 2)  # else the reader waits to see that it is complete
