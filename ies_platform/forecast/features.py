"""What the learnt models read. They work on hourly means, so that their cost does not depend on the site's step."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ies_platform.feeds.history import History
from ies_platform.forecast.almanac import Almanac
from ies_platform.forecast.naive import known_mean
from ies_platform.site.fields import Bools, Floats, Ints

Singles = NDArray[np.float32]
Weights = dict[str, Singles]
ENCODED_H = 48
MOST_LEAD_HOURS = 48
_PAST_DAYS = 21
_FADINGS_PER_DAY = (0.9, 0.5)  # what is usual, and what the latest days were like


class Own(IntEnum):
    """A target's own features. "Usual" is the mean of that hour on recent days of the same type, working or off."""

    UNUSUAL = 0  # the value less the usual; 0 where it is not known
    UNUSUAL_YESTERDAY = 1
    UNUSUAL_LAST_WEEK = 2
    UNUSUAL_WEEK_BEFORE = 3
    PROFILE = 4  # this and the next four less the usual: the mean of that hour on all of the last seven days
    LATEST_DAYS = 5
    HIGHEST = 6  # of that hour in two weeks, which for solar power is the clear day
    LEVEL = 7
    USUAL_YESTERDAY = 8
    CLOSING = 9  # the hour's last step less its mean
    LAST_UNUSUAL = 10  # of the latest hour up to this one that is known, which may be late or published
    KNOWN = 11


@dataclass(frozen=True)
class Layout:
    """The series that the models read and forecast, fixed when they are trained."""

    inputs: list[str]
    targets: list[str]
    published: list[str]
    means: dict[str, float]
    scales: dict[str, float]
    lead_hours: int
    issued: list[str] = field(default_factory=list)  # the inputs whose provider's forecasts are read too


@dataclass(frozen=True)
class Features:
    """By issue, then by hour: the two days before the issue, and the leads after it."""

    shared: Singles  # issue, hour, feature: the almanac, and series such as the weather
    own: Singles  # issue, target, hour, feature: see Own
    baseline: Floats  # issue, target, lead: the usual value, which the models correct
    scale: Floats  # issue, target, 1: the unit of that correction
    known_ahead: Bools  # issue, target, lead: already published
    last_week: Floats  # issue, target, lead


class FeatureBuilder:
    def __init__(self, history: History, layout: Layout) -> None:
        self._history, self._site, self.layout = history, history.site, layout
        self._per_hour = history.site.clock.steps_per_hour
        self.hourly = {name: history[name].coarsened(self._per_hour) for name in layout.inputs}

    def __call__(self, issue_hours: Ints) -> Features:
        """Each issue's features, from what was known at the start of its hour."""
        layout, count = self.layout, len(issue_hours)
        # By issue, day and hour, where a day is 24 hours counted from the issue.
        hours = issue_hours[:, None, None] + np.arange(-24 * _PAST_DAYS, MOST_LEAD_HOURS).reshape(-1, 24)
        at_s = self._site.clock.start_of(issue_hours * self._per_hour)[:, None, None]
        almanac = Almanac.of(self._site, int(hours.min()), int(hours.max()))
        off = almanac.off[hours - almanac.first_hour]

        def read(by_day: NDArray[Any], days_before: int = 0) -> NDArray[Any]:
            first = _PAST_DAYS - ENCODED_H // 24 - days_before
            return by_day[:, first : first + (ENCODED_H + MOST_LEAD_HOURS) // 24].reshape(count, -1)[
                :, : ENCODED_H + layout.lead_hours
            ]

        shared, own, baselines, scales, known_ahead, week_ago = [], [], [], [], [], []
        for name in layout.inputs:
            values = self.hourly[name].known(hours, at_s).astype(np.float32)
            known, last_week = ~np.isnan(values), values[:, _PAST_DAYS - 7 : _PAST_DAYS]
            level = np.nan_to_num(known_mean(last_week.reshape(count, -1), axis=1), nan=layout.means[name])
            level, by_hour = level[:, None, None].astype(np.float32), known_mean(last_week, axis=1)[:, None]
            usual = latest = profile = np.where(np.isnan(by_hour), level, by_hour).astype(np.float32)
            if name in layout.targets:
                usual, latest = _day_type_profiles(values, off, profile)
            filled = np.where(known, values, usual)
            fortnight = filled[:, _PAST_DAYS - 14 : _PAST_DAYS]
            # Relative to the recent level and spread, a summer's weeks teach the models about a winter's.
            scale = fortnight.reshape(count, -1).std(axis=1, keepdims=True) + 0.1 * layout.scales[name]
            unusual = filled - usual
            if name in layout.targets:
                others = (profile, latest, fortnight.max(axis=1, keepdims=True), level)
                columns = [
                    *(read(unusual, days_before) for days_before in (0, 1, 7, 14)),
                    *(read(np.broadcast_to(other, usual.shape)) - read(usual) for other in others),
                    read(usual, 1) - read(usual),
                    np.nan_to_num(self._last_steps(name, read(hours)) - read(values)),
                    _carried(read(unusual), read(known)),
                ]
                own.append(np.stack([*(column / scale for column in columns), read(known)], -1, dtype=np.float32))
                baselines.append(read(usual)[:, ENCODED_H:].astype(float))
                scales.append(scale.astype(float))
                known_ahead.append(read(known)[:, ENCODED_H:])
                week_ago.append(read(filled, 7)[:, ENCODED_H:].astype(float))
            if name not in layout.targets or name in layout.published:
                shared.append((read(unusual) / scale)[..., None])
            if name in layout.issued:
                issued = self._history.issued(name, read(hours) * self._per_hour, at_s[:, 0], self._per_hour)
                expected = issued - read(np.broadcast_to(usual, values.shape))
                shared.append(np.nan_to_num(expected / scale).astype(np.float32)[..., None])
        return Features(
            np.concatenate([almanac.features[read(hours) - almanac.first_hour], *shared], axis=-1, dtype=np.float32),
            *(np.stack(by_target, axis=1) for by_target in (own, baselines, scales, known_ahead, week_ago)),
        )

    def _last_steps(self, name: str, hours: Ints) -> Singles:
        return self._history[name].actual((hours + 1) * self._per_hour - 1).astype(np.float32)


def _carried(values: Singles, known: Bools) -> Singles:
    return np.take_along_axis(values, np.maximum.accumulate(known * np.arange(known.shape[1]), axis=1), axis=1)


def _day_type_profiles(values: Singles, off: Bools, fallback: Singles) -> Singles:
    """For each hour, means of that hour on past days of its type, working or off: one for each rate of fading."""
    past, past_off = values[:, :_PAST_DAYS], off[:, :_PAST_DAYS]
    known, profiles = ~np.isnan(past), []
    fading = (np.array(_FADINGS_PER_DAY)[:, None] ** np.arange(_PAST_DAYS)[::-1]).astype(np.float32)
    for counted in (known & past_off, known & ~past_off):
        total, weight = fading @ np.where(counted, past, 0), fading @ counted.astype(np.float32)
        mean = np.where(weight > 0, total / np.where(weight > 0, weight, 1), fallback)
        profiles.append(mean.swapaxes(0, 1)[:, :, None])
    return np.where(off, *profiles)
