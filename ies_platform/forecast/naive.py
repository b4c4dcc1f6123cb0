"""Forecasts that need no training."""

import numpy as np
from numpy.typing import NDArray

from ies_platform.feeds.history import Track
from ies_platform.site.fields import Bools, Floats, Ints

_P90_IN_SIGMAS = 1.2816


def earlier(track: Track, issues: Ints, at_s: Ints, lead_count: int, period: int, count: int) -> Floats:
    """For each issue and lead, the `count` latest values that lie whole periods before it; NaN if not known."""
    leads = np.arange(lead_count)
    steps = issues[:, None, None] + (leads % period)[:, None] - period * np.arange(1, count + 1)
    return track.known(steps, at_s[:, None, None])


def known_mean(values: NDArray[np.floating], axis: int) -> Floats:
    """The mean of what is not NaN; NaN, without a warning, where all is."""
    count = (~np.isnan(values)).sum(axis)
    return np.asarray(np.nansum(values, axis) / np.where(count, count, np.nan))


def daily_profile(track: Track, issues: Ints, at_s: Ints, lead_count: int, steps_per_day: int) -> Floats:
    """p10, mean and p90 of the same time on the last seven days, by issue and lead."""
    days = earlier(track, issues, at_s, lead_count, steps_per_day, 7)
    mean = known_mean(days, axis=2)
    spread = _P90_IN_SIGMAS * np.sqrt(known_mean((days - mean[..., None]) ** 2, axis=2))
    return np.stack([mean - spread, mean, mean + spread])


def at_rest(track: Track, latest: Ints, steps: Ints, at_s: Ints, steps_per_day: int) -> Bools:
    """By issue and lead: the series has not moved for a day up to its `latest` step, nor did it a week before.

    Such as cooling in winter, or a price that is set monthly. Training leaves these values out as suspect.
    """
    week, at = 7 * steps_per_day, at_s[:, None]
    still = np.ptp(track.known(latest[:, None] - np.arange(steps_per_day), at), axis=1) == 0
    same = track.known(steps - week, at) == track.known(latest[:, None] - week, at)
    return np.asarray(still[:, None] & np.logical_and.accumulate(same, axis=1))
