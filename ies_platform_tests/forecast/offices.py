"""Small invented histories that end a week into March 2025."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.forecast.prediction import Predictor
from ies_platform_tests.helpers import load, market, sound_history

MONTH = date(2025, 3, 1)


def working_hours(days_before, per_hour=1):
    hours = np.arange((days_before + 7) * 24 * per_hour) // per_hour
    return (((MONTH - timedelta(days_before)).weekday() + hours // 24) % 7 < 5) & (abs(hours % 24 - 12) < 5)


def office_kw(days_before=70, per_hour=1):
    """Busy working days and quiet weekends, with noise of deviation 6."""
    working = working_hours(days_before, per_hour)
    return 100 + 80 * working + np.random.default_rng(0).normal(0, 6, len(working))


def site_with(folder, demand_kw, per_hour=1, demand_keys=(), others=(), **keys):
    first = MONTH - timedelta(len(demand_kw) // (24 * per_hour) - 7)
    series = {"demand": ("kW", demand_kw, dict(demand_keys)), **dict(others)}
    components = {"l": load("demand"), "grid": market(1)}
    return sound_history(folder, components, series, first, step=f"{60 // per_hour} min", **keys)


def changed(history, steps, value, flagged_s=None):
    """The history with other values of demand in those steps, flagged from a time on if one is given."""
    track = history["demand"]
    chosen = np.isin(track.steps, steps)
    track = replace(track, values=np.where(chosen, value, track.values))
    if flagged_s is not None:
        track = replace(track, flagged_s=np.where(chosen, flagged_s, track.flagged_s))
    return History(history.site, history.tracks | {"demand": track})


def steps_of(history, first_day, last_day):
    """Days count from the first of the month."""
    return history.site.clock.steps(MONTH + timedelta(first_day), MONTH + timedelta(last_day))


def forecast(history, forecaster, steps, leads=24):
    return Predictor(history, forecaster).predict(history.site.clock.start_of(steps), leads)["demand"]


def errors(history, forecaster, steps, leads=24):
    actual = history["demand"].actual(steps[:, None] + np.arange(leads))
    return np.abs(forecast(history, forecaster, steps, leads).value - actual)


def model_names(history, forecaster, steps, leads=24):
    found = {"demand": forecast(history, forecaster, steps, leads)}
    return Predictor(history, forecaster).as_frame(steps, found)["model"].unique(maintain_order=True).to_list()
