"""What the LSTM reads. It works on hourly means, so that its cost does not depend on the site's step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ies_platform.feeds.history import History
from ies_platform.forecast.naive import known_mean
from ies_platform.site.clock import days_off
from ies_platform.site.fields import Bools, Floats, Ints

Singles = NDArray[np.float32]
ENCODED_H = 48
_WEEK_H = 168
_LOOKBACK_H = 2 * _WEEK_H


@dataclass(frozen=True)
class Layout:
    """The series that a network reads and forecasts, fixed when it is trained."""

    inputs: list[str]
    targets: list[str]
    published: list[str]
    means: dict[str, float]
    scales: dict[str, float]
    lead_hours: int


@dataclass(frozen=True)
class Features:
    """By issue, then by hour: the two days before the issue, and the leads after it."""

    shared: Singles  # issue, hour, feature: the calendar, and series such as the weather
    own: Singles  # issue, target, hour, feature
    baseline: Floats  # issue, target, lead: the past week's daily profile, which the network corrects
    scale: Floats  # issue, target, 1: the unit of that correction
    known_ahead: Bools  # issue, target, lead: already published


class FeatureBuilder:
    def __init__(self, history: History, layout: Layout) -> None:
        self._site, self._layout = history.site, layout
        self._per_hour = history.site.clock.steps_per_hour
        self.hourly = {name: history[name].coarsened(self._per_hour) for name in layout.inputs}

    def __call__(self, issue_hours: Ints) -> Features:
        """Each issue's features, from what was known at the start of its hour."""
        layout, now = self._layout, _LOOKBACK_H
        offsets = np.arange(-now, layout.lead_hours)
        hours = issue_hours[:, None] + offsets
        at_s = self._site.clock.start_of(issue_hours * self._per_hour)[:, None]
        read = np.arange(now - ENCODED_H, len(offsets))
        shared, own, baselines, scales, known_ahead = list(self._calendar(hours[:, read])), [], [], [], []
        for name in layout.inputs:
            values = self.hourly[name].known(hours, at_s)
            last_week = values[:, now - _WEEK_H : now]
            level = np.nan_to_num(known_mean(last_week, axis=1), nan=layout.means[name])[:, None]
            profile = known_mean(last_week.reshape(-1, 7, 24), axis=1)
            profile = np.where(np.isnan(profile), level, profile)[:, offsets % 24]
            known = ~np.isnan(values)
            # Relative to the recent level and spread, a summer's weeks teach the network about a winter's.
            filled = np.where(known, values, profile) - level
            scale = filled[:, :now].std(axis=1, keepdims=True) + 0.1 * layout.scales[name]
            filled /= scale
            if name in layout.targets:
                lags = [filled[:, read - lag] for lag in (0, 24, _WEEK_H)] + [
                    filled[:, np.maximum(read - _LOOKBACK_H, 0)]
                ]
                own.append(
                    np.stack([*lags, (profile[:, read] - level) / scale, known[:, read]], axis=-1, dtype=np.float32)
                )
                baselines.append(profile[:, now:])
                scales.append(scale)
                known_ahead.append(known[:, now:])
            if name not in layout.targets or name in layout.published:
                shared.append(filled[:, read] - (profile[:, read] - level) / scale)
        return Features(
            np.stack(shared, axis=-1, dtype=np.float32),
            *(np.stack(by_target, axis=1) for by_target in (own, baselines, scales, known_ahead)),
        )

    def _calendar(self, hours: Ints) -> Floats:
        first = int(hours.min()) - _WEEK_H
        local = self._site.clock.local_times(np.arange(first, hours.max() + 1) * self._per_hour)
        angle = 2 * np.pi * local.dt.hour().to_numpy() / 24
        off = days_off(local, self._site.holidays)
        weekday = 2 * np.pi * local.dt.weekday().to_numpy() / 7
        waves = [wave(a) for a in (angle, 2 * angle, weekday) for wave in (np.sin, np.cos)]
        return np.stack([*waves, off, np.roll(off, 24), np.roll(off, _WEEK_H)])[:, hours - first]
