"""Validated rows of any length, brought to the site's step."""

import numpy as np
import polars as pl

from ies_platform.feeds.expectations import REASONS, SUSPECT_FOR
from ies_platform.feeds.repair import arrival_s, repeated
from ies_platform.site.clock import Clock, utc_times
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.file_schema import Series


def on_steps(
    starts_s: Ints,
    ends_s: Ints,
    values: Floats,
    reasons: Ints,
    known_s: Ints,
    quality_known_s: Ints,
    series: Series,
    clock: Clock,
) -> pl.DataFrame:
    """The time-weighted mean over each step that rows cover in full, which conserves energy."""
    first, last = clock.step_at(starts_s), clock.step_at(ends_s - 1)
    row, place = repeated(last - first + 1)
    step = first[row] + place
    overlap_s = np.minimum(ends_s[row], clock.start_of(step + 1)) - np.maximum(starts_s[row], clock.start_of(step))
    at = np.flatnonzero(np.diff(step, prepend=step[:1] - 1))
    steps = step[at]
    whole = np.add.reduceat(overlap_s, at) == clock.step_s
    reason = np.minimum.reduceat(reasons[row], at)
    known = np.maximum.reduceat(known_s[row], at)
    if len(steps):
        known = np.maximum(known, arrival_s(clock.start_of(steps), clock.start_of(steps + 1), series, clock))
    qualities = ["suspect" if name in SUSPECT_FOR else "repaired" for name in REASONS] + ["ok"]
    return pl.DataFrame(
        {
            "time": clock.times(steps),
            "value": np.add.reduceat(values[row] * (overlap_s / clock.step_s), at),
            "quality": pl.Series(qualities).gather(reason),
            "reason": pl.Series([*REASONS, None]).gather(reason),
            "known_at": utc_times(known),
            "quality_known_at": utc_times(np.maximum(known, np.maximum.reduceat(quality_known_s[row], at))),
        }
    ).filter(pl.Series(whole))
