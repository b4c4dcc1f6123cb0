"""What one file of a folder cannot tell alone: how its few rows are timed, and a register's rise at its ends."""

from dataclasses import replace

import numpy as np
import polars as pl

from ies_platform.feeds.arrivals import Span
from ies_platform.feeds.readings import FileRows
from ies_platform.site.clock import HOUR_S, epoch_seconds
from ies_platform.site.feed_schema import Feed

_FEWEST_ROWS = 6  # to show a step of their own
_MOST_OVERLAPPING = 2


def _usual_spacing_s(rows: pl.DataFrame) -> tuple[int, float]:
    """And the share of all spacings that have it."""
    spacings, counts = np.unique(np.diff(epoch_seconds(rows["time"])), return_counts=True)
    return int(spacings[counts.argmax()]), float(counts.max() / counts.sum())


def _is_scattered(rows: pl.DataFrame) -> bool:
    """Such as a correction that lists only the values that were wrong."""
    if not rows["length_s"].has_nulls():
        return False
    if rows.height < _FEWEST_ROWS:
        return True
    spacing_s, share = _usual_spacing_s(rows)
    return spacing_s > HOUR_S or share < 0.5


def needs_neighbours(feed: Feed, file: FileRows) -> bool:
    lacking = (feed.series[name].cumulative or _is_scattered(rows) for name, rows in file.by_series.items())
    return file.closes_days is None or any(lacking)


def neighbours(name: str, spans: dict[str, Span]) -> list[str]:
    """The files next to one in time and the latest that overlap it, in the order of `spans`."""
    first_s, last_s = spans[name]
    others = [other for other in reversed(spans) if other != name]
    before = [other for other in others if spans[other][0] < first_s]
    after = [other for other in others if spans[other][1] > last_s]
    near = {
        max(before, key=lambda other: min(spans[other][1], first_s), default=None),
        min(after, key=lambda other: max(spans[other][0], last_s), default=None),
        *[other for other in others if spans[other][0] <= last_s and spans[other][1] >= first_s][:_MOST_OVERLAPPING],
    }
    return [other for other in spans if other in near]


def completed(feed: Feed, origin: str, file: FileRows, others: list[FileRows]) -> FileRows:
    if file.closes_days is None and {other.closes_days for other in others} - {None} == {True}:
        ending = {name: rows.with_columns(at_end=True) for name, rows in file.by_series.items()}
        file = replace(file, by_series=ending, understood_as=file.understood_as.replace("row's start", "row's end"))
    by_series, doubts = dict(file.by_series), list(file.doubts)
    for name, rows in file.by_series.items():
        if rows.is_empty() or not others:
            continue
        together = pl.concat([each.by_series[name] for each in (*others, file)])
        if feed.series[name].cumulative:
            counts = together.drop_nulls("value").unique("time", keep="last").sort("time")
            before = max((counts["time"] < rows["time"][0]).sum() - 1, 0)
            by_series[name] = counts[int(before) : int((counts["time"] <= rows["time"][-1]).sum()) + 1]
        elif _is_scattered(rows) and (together := together.unique("time").sort("time")).height > 1:
            by_series[name] = _lasting(rows, usual_s := _usual_spacing_s(together)[0])
            own_s, share = _usual_spacing_s(rows) if rows.height > 2 else (0, 0)
            if share == 1 and 1.2 * usual_s < own_s <= HOUR_S:
                doubts.append(
                    f"{origin}: Its rows are {own_s / 60:g} min apart, and were taken to last {usual_s / 60:g} min "
                    "like those of the other files. If they last longer, give their ends in a column."
                )
    return replace(file, by_series=by_series, doubts=tuple(doubts))


def _lasting(rows: pl.DataFrame, usual_s: int) -> pl.DataFrame:
    spacings_s = np.diff(epoch_seconds(rows["time"]))
    # Days and months differ in length, so rows that are about the usual time apart tell their own.
    if len(spacings_s) and spacings_s.max() <= 1.2 * usual_s:
        return rows
    room_s = np.where(rows["at_end"], np.insert(spacings_s, 0, usual_s), np.append(spacings_s, usual_s))
    return rows.with_columns(length_s=pl.coalesce("length_s", pl.Series(np.minimum(room_s, usual_s))))
