"""Training a month's forecaster on the past alone, and scoring it on days held back."""

from dataclasses import replace
from datetime import date, timedelta
from math import ceil

import numpy as np

from ies_platform.feeds.history import History, Track
from ies_platform.feeds.readings import digest
from ies_platform.forecast.features import FeatureBuilder, Layout
from ies_platform.forecast.feedback import fit_feedback
from ies_platform.forecast.forecaster import FORMAT_VERSION, Forecaster, Score
from ies_platform.forecast.naive import earlier
from ies_platform.forecast.prediction import LSTM, NOTHING, PROFILE_NAME, Predictor
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

FEWEST_DAYS = 42
_HELD_BACK_DAYS = 14
_MOST_DAYS = 730
_MOST_LEAD_HOURS = 48
_MOST_ISSUES_TIMES_SERIES = 80_000  # bounds memory on sites with many series


def cutoff_s(site: Site, month: date) -> int:
    """A day before the month, since its first day is scheduled on the day before."""
    return site.clock.instant(month - timedelta(1))


def inputs_digest(history: History, month: date) -> str:
    site = history.site
    past = history.as_of(cutoff_s(site, month))
    data = [part for t in past.tracks.values() for part in (t.first_step, t.values.tobytes(), t.known_s.tobytes())]
    settings = (site.clock, site.location, site.series, site.model_series, site.horizon_steps, site.gate)
    return digest(FORMAT_VERSION, *settings, *data)


def train(history: History, month: date) -> Forecaster:
    site, clock = history.site, history.site.clock
    cutoff = cutoff_s(site, month)
    past = history.as_of(cutoff)
    held_back_from = clock.step_at(cutoff) - _HELD_BACK_DAYS * clock.steps_per_day
    forecaster = Forecaster(f"{month:%Y-%m}", inputs_digest(history, month))
    seen = past.as_of(clock.start_of(held_back_from))
    if layout := _layout(seen, held_back_from - _MOST_DAYS * clock.steps_per_day):
        forecaster = replace(forecaster, layout=layout, weights=_fit(seen, layout, held_back_from))

    # One step more than an hour apart, so that issues fall on every part of the hour.
    issues = np.arange(held_back_from, clock.step_at(cutoff), clock.steps_per_hour + (clock.steps_per_hour > 1))
    at_s, leads = clock.start_of(issues), min(site.horizon_steps, clock.steps_per_day)
    outcomes = {name: _to_be_forecast(past[name], issues, at_s, leads) for name in site.model_series}
    feedback = {}
    for name, draft in Predictor(past, forecaster).drafts(at_s, leads).items():
        errors = np.where(draft.forecast.origin == NOTHING, np.nan, outcomes[name] - draft.forecast.value)
        if np.isfinite(errors[:, -1]).sum() >= 48:
            feedback[name] = fit_feedback(errors, draft.latest_error, draft.hours_since)
    forecaster = replace(forecaster, feedback=feedback)

    scores = []
    for name, forecast in Predictor(past, forecaster).predict(at_s, leads).items():
        rivals = [earlier(past[name], issues, at_s, leads, days * clock.steps_per_day, 1)[..., 0] for days in (1, 7)]
        own = np.where(forecast.origin == NOTHING, np.nan, forecast.value)
        model = forecaster.lstm_name if (forecast.origin == LSTM).any() else PROFILE_NAME
        scores.append(Score(name, model, *_mean_errors(outcomes[name], [own, *rivals])))
    return replace(forecaster, scores=scores)


def _layout(seen: History, first_step: int) -> Layout | None:
    site = seen.site
    values = {name: t.values[(t.steps >= first_step) & ~np.isnan(t.values)] for name, t in seen.tracks.items()}
    fewest = (FEWEST_DAYS - _HELD_BACK_DAYS) * site.clock.steps_per_day
    inputs = [name for name in site.series if len(values[name]) >= fewest and np.ptp(values[name]) > 0]
    if not (targets := [name for name in inputs if name in site.model_series]):
        return None
    # From the gate to the end of the next day's schedule, with an hour to spare for a change of clocks.
    reach_h = 24 - site.gate.hour + max(ceil(site.dispatching.horizon), 24) + 2
    return Layout(
        inputs,
        targets,
        published=[name for name in inputs if site.series[name].published is not None],
        means={name: float(values[name].mean()) for name in inputs},
        scales={name: float(values[name].std()) for name in inputs},
        lead_hours=min(reach_h, _MOST_LEAD_HOURS),
    )


def _fit(seen: History, layout: Layout, end_step: int) -> dict[str, np.typing.NDArray[np.float32]]:
    from ies_platform.forecast import lstm

    build = FeatureBuilder(seen, layout)
    end = end_step // seen.site.clock.steps_per_hour
    hours = np.arange(end - 24 * _MOST_DAYS, end)
    # An issue is worth learning from if there is something to forecast, and a week of history to do it from.
    useful = [
        ~np.isnan(build.hourly[name].actual(hours) + build.hourly[name].actual(hours - 168)) for name in layout.targets
    ]
    hours = hours[np.any(useful, axis=0)] if np.any(useful) else hours
    hours = np.sort(np.random.default_rng(0).permutation(hours)[: _MOST_ISSUES_TIMES_SERIES // len(layout.inputs)])
    shared, own, corrections = [], [], []
    for chunk in np.array_split(hours, ceil(len(hours) / 1000)):
        features, leads = build(chunk), chunk[:, None] + np.arange(layout.lead_hours)
        actual = np.stack([build.hourly[name].actual(leads) for name in layout.targets], axis=1)
        shared.append(features.shared)
        own.append(features.own)
        corrections.append(np.where(features.known_ahead, np.nan, (actual - features.baseline) / features.scale))
    return lstm.fit(np.concatenate(shared), np.concatenate(own), np.concatenate(corrections, dtype=np.float32))


def _to_be_forecast(track: Track, issues: Ints, at_s: Ints, lead_count: int) -> Floats:
    """What happened, by issue and lead; NaN where it was already published."""
    steps = issues[:, None] + np.arange(lead_count)
    return np.where(np.isnan(track.known(steps, at_s[:, None])), track.actual(steps), np.nan)


def _mean_errors(outcome: Floats, forecasts: list[Floats]) -> list[float | None]:
    """Each forecast's mean absolute error, over the steps that all usable ones cover."""
    errors = [np.abs(forecast - outcome) for forecast in forecasts]
    common = np.all(
        [np.isfinite(error) for error in errors if np.isfinite(error).any()] or [np.isfinite(errors[0])], axis=0
    )
    return [float(error[common].mean()) if common.any() and np.isfinite(error).any() else None for error in errors]
