"""What the feeds say at a moment: the stores' charge, and which series have fallen silent."""

from collections.abc import Iterator

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.feeds.history import History
from ies_platform.model.components.storing import ENERGY, NOISE, Storing
from ies_platform.site.clock import HOUR_S
from ies_platform.site.schema import Site


def _read_stores(site: Site) -> dict[str, tuple[str, float]]:
    """For each store with a reading, its series and its capacity."""
    stores = {name: each for name, each in site.components.items() if isinstance(each, Storing)}
    return {name: (store.soc.measured, store.capacity_kwh) for name, store in stores.items() if store.soc.measured}


def read_levels(known: History, step: int) -> State:
    """At the end of a step, for the stores that have a possible reading then."""
    levels = {}
    for name, (series, capacity_kwh) in _read_stores(known.site).items():
        if -NOISE <= (charge := known[series].actual(np.array([step]))[0]) <= 1 + NOISE:
            levels[name, ENERGY] = float(np.clip(charge, 0, 1)) * capacity_kwh
    return levels


def fresh_readings(known: History, step: int) -> dict[str, int]:
    """For each store whose latest reading is not overdue when a step begins, its step. An impossible one is refused."""
    site, fresh = known.site, {}
    for name, (series, _) in _read_stores(site).items():
        latest = known[series].latest_known(np.array([step - 1]), np.array([site.clock.start_of(step)]))
        if latest[0] > known[series].first_step and (step - latest[0] - 2) * site.step <= site.series[series].delay:
            known.refuse_impossible_charge(series, latest, name)
            fresh[name] = int(latest[0])
    return fresh


def reading_warnings(site: Site, fresh: dict[str, int]) -> Iterator[str]:
    return (
        f"'{name}' has no recent reading, so its carried level is used."
        for name in _read_stores(site)
        if name not in fresh
    )


def silent_since(history: History, at_s: int) -> dict[str, int]:
    """The series whose silence is longer than a gap that would be repaired, and when their values end."""
    site, silent = history.site, {}
    for name in site.model_series:
        track, series = history[name], site.series[name]
        (latest,) = track.latest_known(np.array([site.clock.step_at(at_s)]), np.array([at_s]))
        until_s = site.clock.start_of(latest + 1)
        if latest > track.first_step and at_s - until_s > (series.delay + series.max_gap + site.step) * HOUR_S:
            silent[name] = int(until_s)
    return silent


def silence_warnings(site: Site, silent: dict[str, int]) -> list[str]:
    return [f"Series '{name}' has had no value since {site.clock.spell(until_s)}." for name, until_s in silent.items()]
