"""From a series' readings to its observations: validated, repaired and on the site's step."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ies_platform.feeds import anomalies
from ies_platform.feeds.expectations import REPAIRED_FOR, SUSPECT_FOR, failing_rows
from ies_platform.feeds.repair import arrival_s, interpolate, with_absent_rows
from ies_platform.site.clock import HOUR_S, Clock, epoch_seconds, utc_times
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.file_schema import Series

# In order of precedence, for a row or a step that has several.
_REASONS = (*REPAIRED_FOR, "register_gap", *SUSPECT_FOR)
_OK = len(_REASONS)


@dataclass(frozen=True)
class Validation:
    """How a series fared: the rows that failed each expectation, and the time left without a value."""

    rows: int
    failed: dict[str, int]
    unrepaired_hours: float

    @property
    def passed(self) -> bool:
        return self.rows > 0 and not any(self.failed.values())

    def __str__(self) -> str:
        faults = [f"{count:,} {reason.replace('_', ' ')}" for reason, count in self.failed.items() if count]
        if self.unrepaired_hours:
            faults.append(f"{self.unrepaired_hours:,.6g} h in gaps too long to repair")
        return ", ".join(faults) or ("no faults" if self.rows else "no values")


def observe(
    readings: pl.DataFrame, series: Series, clock: Clock, is_level: bool = False
) -> tuple[pl.DataFrame, Validation]:
    """Observations (time, value, quality, reason, known_at, quality_known_at) from sorted readings.

    A level takes its step's last reading, in place of the mean.
    """
    if readings.is_empty():
        nothing = np.array([], dtype=np.int64)
        return _on_steps(nothing, nothing, np.array([]), nothing, nothing, nothing, series, clock), Validation(0, {}, 0)
    rows = with_absent_rows(readings, series)
    starts_s, ends_s = epoch_seconds(rows["time"]), epoch_seconds(rows["until"])
    lengths_s, values = ends_s - starts_s, rows["value"].to_numpy()
    finite = np.where(np.isfinite(values), values, np.nan)
    measures = {
        "spike": anomalies.spikes(finite, lengths_s),
        "stuck": anomalies.stuck_runs(finite, lengths_s),
        "all_zero": anomalies.zero_runs(finite, lengths_s),
    }
    scores = {reason: measure.score for reason, measure in measures.items()}
    failing = failing_rows(series, {"value": values, "amount": values * lengths_s / HOUR_S, **scores})
    if series.cumulative:
        failing["register_gap"] = rows["spread"].to_numpy()

    reasons = np.full(len(values), _OK)
    for reason, failed in failing.items():
        reasons[failed] = np.minimum(reasons[failed], _REASONS.index(reason))
    bad = (reasons < len(REPAIRED_FOR)) | (rows["spread"].to_numpy() & (lengths_s > series.max_gap * HOUR_S))
    arrives_s = arrival_s(starts_s, ends_s, series, clock)
    values, known_s = interpolate(starts_s, ends_s, values, bad, arrives_s, series.max_gap)
    quality_known_s = known_s.copy()
    for reason, measure in measures.items():
        flagged = reasons == _REASONS.index(reason)
        quality_known_s[flagged] = arrives_s[measure.last_row_used[flagged]]

    kept = ~np.isnan(values)
    counts = {reason: int((reasons == _REASONS.index(reason)).sum()) for reason in failing}
    validation = Validation(len(values), counts, float(lengths_s[~kept].sum() / HOUR_S))
    observations = _on_steps(
        starts_s[kept], ends_s[kept], values[kept], reasons[kept], known_s[kept], quality_known_s[kept], series, clock
    )
    if is_level:
        step_ends_s = epoch_seconds(observations["time"]) + clock.step_s
        observations = observations.with_columns(value=values[kept][np.searchsorted(ends_s[kept], step_ends_s)])
    return observations, validation


def _on_steps(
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
    counts = last - first + 1
    row = np.repeat(np.arange(len(values)), counts)
    step = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    overlap_s = np.minimum(ends_s[row], clock.start_of(step + 1)) - np.maximum(starts_s[row], clock.start_of(step))
    steps, at = np.unique(step, return_index=True)
    whole = np.add.reduceat(overlap_s, at) == clock.step_s
    reason = np.minimum.reduceat(reasons[row], at)
    known = np.maximum.reduceat(known_s[row], at)
    if len(steps):
        known = np.maximum(known, arrival_s(clock.start_of(steps), clock.start_of(steps + 1), series, clock))
    qualities = ["suspect" if name in SUSPECT_FOR else "repaired" for name in _REASONS] + ["ok"]
    return pl.DataFrame(
        {
            "time": clock.times(steps),
            "value": np.add.reduceat(values[row] * (overlap_s / clock.step_s), at),
            "quality": pl.Series(qualities).gather(reason),
            "reason": pl.Series([*_REASONS, None]).gather(reason),
            "known_at": utc_times(known),
            "quality_known_at": utc_times(np.maximum(known, np.maximum.reduceat(quality_known_s[row], at))),
        }
    ).filter(pl.Series(whole))
