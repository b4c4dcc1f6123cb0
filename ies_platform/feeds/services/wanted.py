"""Which spans to ask a service for."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl

from ies_platform.feeds.anomalies import zero_runs
from ies_platform.feeds.arrivals import Receipt, Span
from ies_platform.feeds.expectations import is_never_zero
from ies_platform.site.clock import DAY_S, Clock, epoch_seconds, utc_times
from ies_platform.site.fields import Bools, Ints
from ies_platform.site.file_schema import Series

_SLOT_S = 900  # every midnight and every service's row starts on one
_EAGER_ASKS = 3  # after these, what is older than a week is asked for once a day
_YOUNG_S = 7 * DAY_S
_WORTH_SKIPPING_S = 7 * DAY_S  # a shorter stretch between two holes costs less than a second request


def sound_rows(rows: pl.DataFrame, series: Series) -> pl.DataFrame:
    """Without empty rows, and without the days of zeros that providers put in their place."""
    rows = rows.drop_nulls("value")
    if rows.is_empty() or not is_never_zero(series):
        return rows
    lengths_s = epoch_seconds(rows["until"]) - epoch_seconds(rows["time"])
    return rows.filter(pl.Series(zero_runs(rows["value"].to_numpy(), lengths_s).score < 1))


def missing(wanted: Span, held: Iterable[pl.DataFrame], asked: Sequence[Receipt], now_s: int, recheck_s: int) -> Ints:
    """The starts of the slots that are due. `held` has each series' sound rows; `asked`, the requests so far."""
    slots_s = np.arange(*wanted, _SLOT_S)

    def count(starts_s: Ints, ends_s: Ints) -> Ints:
        return np.searchsorted(np.sort(starts_s), slots_s, "right") - np.searchsorted(np.sort(ends_s), slots_s, "right")

    def asks(since_s: int) -> Ints:
        spans = [receipt.span for receipt in asked if receipt.span and receipt.ingested_s >= since_s]
        return count(*np.array(spans, dtype=np.int64).reshape(-1, 2).T)

    lacking: Bools = asks(0) == 0
    for rows in held:
        lacking |= count(epoch_seconds(rows["time"]), epoch_seconds(rows["until"])) == 0
    resting = (asks(0) >= _EAGER_ASKS) & (asks(now_s - DAY_S) > 0) & (slots_s < now_s - _YOUNG_S)
    return slots_s[(lacking & ~resting) | ((slots_s >= now_s - recheck_s) & (recheck_s > 0))]


def windows(slots_s: Ints, end_s: int, clock: Clock, longest_days: int) -> list[Span]:
    """Few requests of whole local days that cover the slots."""
    days = utc_times(slots_s).dt.convert_time_zone(clock.timezone).dt.date().unique().sort().to_list()
    groups: list[list[date]] = []
    for day in days:
        near = groups and (day - groups[-1][1]).total_seconds() <= _WORTH_SKIPPING_S
        if near and (day - groups[-1][0]).days < longest_days:
            groups[-1][1] = day
        else:
            groups.append([day, day])
    return [(clock.instant(first), min(clock.instant(last + timedelta(1)), end_s)) for first, last in groups]


def unasked(span: Span, asked: list[Receipt]) -> list[Span]:
    """The parts of a span that no request has covered."""
    parts = [span]
    for first_s, end_s in (each.span for each in asked if each.span):
        parts = [p for a, b in parts for p in ((a, min(b, first_s)), (max(a, end_s), b)) if p[0] < p[1]]
    return parts
