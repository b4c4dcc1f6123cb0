"""Past issues and what followed them, to learn from."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.forecast.features import FeatureBuilder, Layout, Singles
from ies_platform.site.fields import Ints

_MOST_ISSUES_TIMES_SERIES = 80_000  # bounds memory on sites with many series
_CHUNK = 250


@dataclass(frozen=True)
class Examples:
    hours: Ints  # of the issues, ascending
    shared: Singles
    own: Singles
    corrections: Singles  # issue, target, lead: what the models should add to the baseline; NaN is left out

    @classmethod
    def of(cls, history: History, layout: Layout, hours: Ints) -> "Examples":
        build = FeatureBuilder(history, layout)
        # An issue is worth learning from if there is something to forecast, and a week of history to do it from.
        hourly = [build.hourly[name] for name in layout.targets]
        useful = np.any([~np.isnan(track.actual(hours) + track.actual(hours - 168)) for track in hourly], axis=0)
        hours = hours[useful] if useful.any() else hours
        hours = np.sort(np.random.default_rng(0).permutation(hours)[: _MOST_ISSUES_TIMES_SERIES // len(layout.inputs)])
        shared, own, corrections = [], [], []
        for chunk in np.array_split(hours, ceil(len(hours) / _CHUNK)):
            features, leads = build(chunk), chunk[:, None] + np.arange(layout.lead_hours)
            actual = np.stack([track.actual(leads) for track in hourly], axis=1)
            shared.append(features.shared)
            own.append(features.own)
            corrections.append(np.where(features.known_ahead, np.nan, (actual - features.baseline) / features.scale))
        return cls(hours, np.concatenate(shared), np.concatenate(own), np.concatenate(corrections, dtype=np.float32))

    def between(self, first_hour: int, end_hour: int) -> "Examples":
        """Only the outcomes that fall in these hours."""
        lead_count = self.corrections.shape[2]
        rows = slice(*np.searchsorted(self.hours, [first_hour - lead_count, end_hour]))
        outcome_hours = self.hours[rows, None, None] + np.arange(lead_count)
        within = (first_hour <= outcome_hours) & (outcome_hours < end_hour)
        corrections = np.where(within, self.corrections[rows], np.nan)
        return Examples(self.hours[rows], self.shared[rows], self.own[rows], corrections)
