"""From a series' readings to its observations: validated, repaired and on the site's step."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from ies_platform.feeds import anomalies
from ies_platform.feeds.expectations import REASONS, REPAIRED_FOR, SUSPECT_FOR, failing_rows, is_price
from ies_platform.feeds.repair import arrival_s, interpolate, with_absent_rows
from ies_platform.feeds.stepping import on_steps
from ies_platform.site.clock import DAY_S, HOUR_S, Clock, epoch_seconds
from ies_platform.site.fields import Ints
from ies_platform.site.file_schema import Series

_OK = len(REASONS)
_ROWS_AT_ONCE = 1_000_000  # bounds memory
NEIGHBOURS = 8  # rows; more than make a stuck run
TALLIES = pl.Schema({"day": pl.Int64, "counted": pl.String, "amount": pl.Int64})  # days count from 1970, in UTC


@dataclass(frozen=True)
class Validation:
    """How a series fared: the rows that failed each expectation, and the time left without a value."""

    rows: int
    failed: dict[str, int]
    unrepaired_hours: float

    @classmethod
    def of(cls, tallies: pl.DataFrame) -> "Validation":
        total = dict(tallies.group_by("counted").agg(pl.col("amount").sum()).iter_rows())
        failed = {reason: total[reason] for reason in REASONS if reason in total}
        return cls(total.get("rows", 0), failed, total.get("unrepaired_s", 0) / HOUR_S)

    @property
    def passed(self) -> bool:
        return self.rows > 0 and not any(self.failed.values())

    def __str__(self) -> str:
        faults = [f"{count:,} {reason.replace('_', ' ')}" for reason, count in self.failed.items() if count]
        if self.unrepaired_hours:
            faults.append(f"{self.unrepaired_hours:,.6g} h in gaps too long to repair")
        return ", ".join(faults) or ("no faults" if self.rows else "no values")


@dataclass(frozen=True)
class Observed:
    """Its tallies are by day, so that they can be replaced from any day on."""

    rows: pl.DataFrame  # time, value, quality, reason, known_at, quality_known_at
    tallies: pl.DataFrame


def observe(
    readings: pl.DataFrame, series: Series, clock: Clock, is_level: bool = False
) -> tuple[pl.DataFrame, Validation]:
    """Observations from sorted readings. A level takes its step's last reading, in place of the mean."""
    row_s = (epoch_seconds(readings["until"]) - epoch_seconds(readings["time"])) if readings.height else [0]
    observed = observe_since(readings, series, clock, is_level, float(np.median(row_s)), None)
    return observed.rows, Validation.of(observed.tallies)


def reach_back_s(starts_s: Ints, at_s: int, series: Series) -> int:
    """A UTC midnight so early that no repair or run links the rows before it with those from `at_s` on."""
    neighbour_s = min(int(starts_s[max(int(np.searchsorted(starts_s, at_s)) - NEIGHBOURS, 0)]), at_s)
    return (neighbour_s - round(series.max_gap * HOUR_S) - 2 * DAY_S) // DAY_S * DAY_S


def observe_since(
    readings: pl.DataFrame, series: Series, clock: Clock, is_level: bool, row_s: float, since_s: int | None
) -> Observed:
    """`row_s` is the median length of the series' rows. Before `since_s`, a UTC midnight, a year of rows is enough."""
    if readings.is_empty():
        none = np.array([], dtype=np.int64)
        return Observed(on_steps(none, none, np.array([]), none, none, none, series, clock), TALLIES.to_frame())
    rows = _with_measures(with_absent_rows(readings, series), series, clock, row_s)
    starts_s = epoch_seconds(rows["time"])
    first_s = int(starts_s[0]) - DAY_S if since_s is None else since_s
    end_s = int(epoch_seconds(rows["until"][-1:])[0])
    breaks_s = np.unique(starts_s[_ROWS_AT_ONCE::_ROWS_AT_ONCE] // DAY_S * DAY_S)
    observations, tallies = [], []
    for from_s, to_s in pairwise([first_s, *breaks_s[breaks_s > first_s].tolist(), end_s]):
        first = np.searchsorted(starts_s, reach_back_s(starts_s, from_s, series))
        end = np.searchsorted(starts_s, to_s + series.max_gap * HOUR_S + 2 * DAY_S) + NEIGHBOURS
        steps, counts = _validated(rows[int(first) : int(end)], series, clock, is_level)
        observations.append(steps.filter(pl.col("time").dt.epoch("s").is_between(from_s, to_s, "left")))
        tallies.append(counts.filter((pl.col("day") * DAY_S).is_between(from_s, to_s, "left")))
    return Observed(pl.concat(observations), pl.concat(tallies))


def _with_measures(rows: pl.DataFrame, series: Series, clock: Clock, row_s: float) -> pl.DataFrame:
    """With each measure's score, and when an odd row could be told to be so."""
    starts_s, ends_s, values = epoch_seconds(rows["time"]), epoch_seconds(rows["until"]), rows["value"].to_numpy()
    finite, lengths_s = np.where(np.isfinite(values), values, np.nan), ends_s - starts_s
    measures = {
        "spike": anomalies.spikes(finite, row_s),
        "stuck": (anomalies.stuck_prices if is_price(series) else anomalies.stuck_runs)(finite, lengths_s),
        "all_zero": anomalies.zero_runs(finite, lengths_s),
    }
    flagged_s = np.zeros(len(values), dtype=np.int64)
    for reason in reversed(SUSPECT_FOR):  # the first has precedence
        used = measures[reason].last_row_used
        flagged_s[measures[reason].odd_rows] = (
            arrival_s(starts_s[used], ends_s[used], series, clock) if len(used) else 0
        )
    return rows.with_columns(flagged_s=flagged_s, **{reason: measure.score for reason, measure in measures.items()})


def _validated(rows: pl.DataFrame, series: Series, clock: Clock, is_level: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
    starts_s, ends_s = epoch_seconds(rows["time"]), epoch_seconds(rows["until"])
    lengths_s, values = ends_s - starts_s, rows["value"].to_numpy()
    scores = {reason: rows[reason].to_numpy() for reason in SUSPECT_FOR}
    failing = failing_rows(series, {"value": values, "amount": values * lengths_s / HOUR_S, **scores})
    if series.cumulative:
        failing["register_gap"] = rows["spread"].to_numpy()

    reasons = np.full(len(values), _OK)
    for reason, failed in failing.items():
        reasons[failed] = np.minimum(reasons[failed], REASONS.index(reason))
    bad = (reasons < len(REPAIRED_FOR)) | (rows["spread"].to_numpy() & (lengths_s > series.max_gap * HOUR_S))
    arrives_s = arrival_s(starts_s, ends_s, series, clock)
    values, known_s = interpolate(starts_s, ends_s, values, bad, arrives_s, series.max_gap)
    suspect = (reasons >= REASONS.index(SUSPECT_FOR[0])) & (reasons < _OK)
    quality_known_s = np.where(suspect, rows["flagged_s"].to_numpy(), known_s)

    kept = ~np.isnan(values)
    counted = {reason: reasons == REASONS.index(reason) for reason in failing}
    by_row = pl.DataFrame({"day": starts_s // DAY_S, "rows": 1, "unrepaired_s": lengths_s * ~kept, **counted})
    by_day = by_row.cast(pl.Int64).group_by("day").sum()
    tallies = by_day.unpivot(index="day", variable_name="counted", value_name="amount").filter(pl.col("amount") > 0)
    observations = on_steps(
        starts_s[kept], ends_s[kept], values[kept], reasons[kept], known_s[kept], quality_known_s[kept], series, clock
    )
    if is_level:
        step_ends_s = epoch_seconds(observations["time"]) + clock.step_s
        observations = observations.with_columns(value=values[kept][np.searchsorted(ends_s[kept], step_ends_s)])
    return observations, tallies
