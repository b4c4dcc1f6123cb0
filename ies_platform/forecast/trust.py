"""The part of a history that is fit to learn from."""

from dataclasses import replace

import numpy as np

from ies_platform.feeds.history import NEVER, History, Track
from ies_platform.site.fields import Bools

_HABIT_WEEKS = 3


def trusted(history: History, at_s: int) -> History:
    """What was known at a time, less the values that had by then been flagged as repaired or suspect."""
    steps_per_week, tracks = 7 * history.site.clock.steps_per_day, {}
    for name, track in history.as_of(at_s).tracks.items():
        kept = (track.known_s != NEVER) & ((track.flagged_s == NEVER) | _habitual(track, steps_per_week))
        tracks[name] = replace(
            Track.of(track.steps[kept], track.values[kept], track.known_s[kept]), issues=track.issues
        )
    return History(history.site, tracks)


def _habitual(track: Track, steps_per_week: int) -> Bools:
    """Values to which the series returns at the same time week after week, having moved in between.

    A machine that runs to a timetable looks stuck, but a meter that is stuck does not come and go.
    """
    run = np.cumsum(np.diff(track.values, prepend=np.nan) != 0)
    weeks = np.arange(len(run) - (_HABIT_WEEKS - 1) * steps_per_week)[:, None] + steps_per_week * np.arange(
        _HABIT_WEEKS
    )
    returns = (np.diff(track.values[weeks]) == 0) & (np.diff(run[weeks]) > 0)
    habitual = np.zeros(len(run), dtype=bool)
    habitual[weeks[returns.all(axis=1)]] = True
    return habitual
