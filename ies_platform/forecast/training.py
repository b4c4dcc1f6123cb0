"""Training a month's forecaster on the past alone."""

from dataclasses import replace
from datetime import date, timedelta
from math import ceil

import numpy as np

from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.history import History
from ies_platform.forecast.examples import Examples
from ies_platform.forecast.features import MOST_LEAD_HOURS, FeatureBuilder, Layout, Weights
from ies_platform.forecast.forecaster import FORMAT_VERSION, Forecaster
from ies_platform.forecast.linear import Regression
from ies_platform.forecast.members import COEFFICIENTS, Members, forecast_members
from ies_platform.forecast.recipe import CHALLENGER, INCUMBENT
from ies_platform.forecast.selection import Trial
from ies_platform.forecast.trust import trusted
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

FEWEST_DAYS = 42
_HELD_BACK_DAYS = 14
_MOST_DAYS = 730


def cutoff_s(site: Site, month: date) -> int:
    """A day before the month, since its first day is scheduled on the day before."""
    return site.clock.instant(month - timedelta(1))


def previous_cutoff_s(site: Site, month: date) -> int:
    return cutoff_s(site, (month - timedelta(1)).replace(day=1))


def inputs_digest(history: History, month: date) -> str:
    site = history.site
    past, series = trusted(history, cutoff_s(site, month)), {name: site.series[name] for name in _readable(site)}
    data = [part for n in series for part in (past[n].first_step, past[n].values.tobytes(), past[n].known_s.tobytes())]
    data += [part.tobytes() for n in series if (issues := past[n].issues) for part in (issues.keys, issues.values)]
    settings = (site.clock, site.location, series, site.model_series, site.horizon_steps, site.gate)
    return digest(FORMAT_VERSION, *settings, *data)


def train(history: History, month: date) -> Forecaster:
    """The incumbent learns what last month's training could see. The challenger also learns the weeks since, except
    for those held back, on which the two compete. Only then does it learn those too."""
    site, clock = history.site, history.site.clock
    past = trusted(history, cutoff_s(site, month))
    end = clock.step_at(cutoff_s(site, month))
    held_back_from = end - _HELD_BACK_DAYS * clock.steps_per_day
    incumbent_end = clock.step_at(previous_cutoff_s(site, month))
    first = held_back_from - _MOST_DAYS * clock.steps_per_day
    # One step more than an hour apart, so that issues fall on every part of the hour.
    issues = np.arange(held_back_from, end, clock.steps_per_hour + (clock.steps_per_hour > 1))
    trials = {name: Trial(past, name, issues) for name in site.model_series}
    forecaster = Forecaster(f"{month:%Y-%m}", inputs_digest(history, month))
    if not (layout := _layout(past, first, held_back_from)):
        return _decided(forecaster, trials, {})

    learner, models, forecasts = _Learner(past, layout, first, end), {}, {}
    build, hours = FeatureBuilder(past, layout), np.unique(np.concatenate([t.drafter.hours for t in trials.values()]))
    for model, until in ((INCUMBENT, incumbent_end), (CHALLENGER, held_back_from)):
        if names := [name for name in layout.targets if name in _learnable(past, first, until)]:
            models[model] = learner.learn(until)
            forecasts[model] = forecast_members(build, models[model], names, hours)
    forecaster = _decided(forecaster, trials, forecasts)
    chosen = {recipe.model for recipe in forecaster.recipes.values()}
    if CHALLENGER in chosen:
        models[CHALLENGER] = learner.learn(end)
    return replace(forecaster, layout=layout, models={model: models[model] for model in models if model in chosen})


class _Learner:
    """The LSTM and the linear model, learning ever more of the past. Its bounds are steps."""

    def __init__(self, past: History, layout: Layout, first: int, end: int) -> None:
        self._per_hour = past.site.clock.steps_per_hour
        self._first_hour = self._reached_hour = first // self._per_hour
        self._examples = Examples.of(past, layout, np.arange(self._first_hour, end // self._per_hour))
        self._regression = Regression()
        self._network: Weights | None = None

    def learn(self, until: int) -> Weights:
        from ies_platform.forecast import lstm

        new_from, self._reached_hour = self._reached_hour, until // self._per_hour
        self._network = lstm.fit(self._examples.between(self._first_hour, self._reached_hour), self._network, new_from)
        coefficients = self._regression.absorb(self._examples.between(new_from, self._reached_hour))
        return self._network | {COEFFICIENTS: coefficients}


def _decided(forecaster: Forecaster, trials: dict[str, Trial], forecasts: dict[str, dict[str, Members]]) -> Forecaster:
    recipes, scores = {}, []
    for name, trial in trials.items():
        models = {model: by_series[name] for model, by_series in forecasts.items() if name in by_series}
        recipes[name], score = trial.decide(models, forecaster.month)
        scores.append(score)
    return replace(forecaster, recipes=recipes, scores=scores)


def _readable(site: Site) -> list[str]:
    """Not the plant's own meters: they record what its controller did, and a simulation decides otherwise."""
    return [name for name in site.series if name not in site.metered_only_series]


def _learnable(past: History, first: int, end: int) -> dict[str, Floats]:
    """The values between two steps of each series that has enough of them, and not all alike."""
    fewest, found = (FEWEST_DAYS - _HELD_BACK_DAYS) * past.site.clock.steps_per_day, {}
    for name in _readable(past.site):
        values = past[name].actual(np.arange(first, end))
        if len(values := values[~np.isnan(values)]) >= fewest and np.ptp(values) > 0:
            found[name] = values
    return found


def _layout(past: History, first: int, end: int) -> Layout | None:
    site, values = past.site, _learnable(past, first, end)
    if not (targets := [name for name in values if name in site.model_series]):
        return None
    # From the gate to the end of the next day's schedule, with an hour to spare for a change of clocks.
    reach_h = 24 - site.gate.hour + max(ceil(site.dispatching.horizon), 24) + 2
    return Layout(
        list(values),
        targets,
        published=[name for name in values if site.series[name].published is not None],
        means={name: float(each.mean()) for name, each in values.items()},
        scales={name: float(each.std()) for name, each in values.items()},
        lead_hours=min(reach_h, MOST_LEAD_HOURS),
        issued=[name for name in values if _was_forecast(past, name, np.arange(first, end))],
    )


def _was_forecast(past: History, name: str, steps: Ints) -> bool:
    """By its provider, and for long enough to learn what that is worth."""
    clock = past.site.clock
    known = ~np.isnan(past.issued(name, steps, clock.start_of(steps)))
    return bool(known.sum() >= (FEWEST_DAYS - _HELD_BACK_DAYS) * clock.steps_per_day)
