"""What the LSTM reads. It works on hourly means, so that its cost does not depend on the site's step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ies_platform.feeds.history import History
from ies_platform.forecast.naive import known_mean
from ies_platform.site.clock import days_off
from ies_platform.site.fields import Floats, Ints

Singles = NDArray[np.float32]
_ENCODED_H = 48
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
    past: Singles  # issue, hour, feature
    ahead: Singles  # issue, lead, feature
    baseline: Floats  # issue, lead, target: the past week's daily profile, which the network corrects
    known_ahead: NDArray[np.bool_]  # issue, lead, target: already published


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
        recent, leads = slice(now - _ENCODED_H, now), np.arange(now, len(offsets))
        calendar = self._calendar(hours[:, now - _ENCODED_H :])
        past, ahead = list(calendar[:, :, :_ENCODED_H]), list(calendar[:, :, _ENCODED_H:])
        baseline, known_ahead = {}, {}
        for name in layout.inputs:
            values, scale = self.hourly[name].known(hours, at_s), layout.scales[name]
            last_week = values[:, now - _WEEK_H : now]
            level = np.nan_to_num(known_mean(last_week, axis=1), nan=layout.means[name])[:, None]
            profile = known_mean(last_week.reshape(-1, 7, 24), axis=1)
            profile = np.where(np.isnan(profile), level, profile)[:, offsets % 24]
            known = ~np.isnan(values)
            filled = (np.where(known, values, profile) - level) / scale
            past += [filled[:, recent], known[:, recent]]
            if name in layout.published:
                ahead += [filled[:, leads], known[:, leads]]
            if name in layout.targets:
                ahead += [filled[:, leads - lag] for lag in (24, _WEEK_H, 2 * _WEEK_H)]
                ahead.append((profile[:, leads] - level) / scale)
                ahead.append(np.broadcast_to((level - layout.means[name]) / scale, ahead[0].shape))
                baseline[name], known_ahead[name] = profile[:, leads], known[:, leads]
        return Features(
            np.stack(past, axis=-1, dtype=np.float32),
            np.stack(ahead, axis=-1, dtype=np.float32),
            np.stack([baseline[name] for name in layout.targets], axis=-1),
            np.stack([known_ahead[name] for name in layout.targets], axis=-1),
        )

    def _calendar(self, hours: Ints) -> Floats:
        first = int(hours.min()) - _WEEK_H
        local = self._site.clock.local_times(np.arange(first, hours.max() + 1) * self._per_hour)
        angle = 2 * np.pi * local.dt.hour().to_numpy() / 24
        off = days_off(local, self._site.location.holidays if self._site.location else None)
        weekday = 2 * np.pi * local.dt.weekday().to_numpy() / 7
        waves = [wave(a) for a in (angle, 2 * angle, weekday) for wave in (np.sin, np.cos)]
        return np.stack([*waves, off, np.roll(off, 24), np.roll(off, _WEEK_H)])[:, hours - first]
