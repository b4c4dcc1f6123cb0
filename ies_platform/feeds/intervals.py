"""How long each row lasts, where a file gives only one time for it."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ies_platform.site.clock import DAY_S, HOUR_S, utc_times
from ies_platform.site.fields import Ints, fixed_offset_s

_SHORTEST_DAY_S = 23 * HOUR_S
_MEAN_MONTH_S = 30.44 * DAY_S
_TOLERANCE = 0.11  # days and months differ in length, and a logger's clock may be off by seconds


def usual_spacing(seconds: Ints) -> int:
    return int(pl.Series(np.diff(seconds)).mode().to_numpy().min())


def row_lengths(stamps_s: Ints, at_end: bool, timezones: Sequence[str]) -> Ints:
    """For two or more sorted stamps. Days and months follow the calendar of the first zone that fits."""
    ahead_s = -stamps_s[::-1] if at_end else stamps_s
    lengths_s = _from_spacing(ahead_s)
    room_s = np.append(np.diff(ahead_s), np.iinfo(np.int64).max)
    if at_end:
        lengths_s, room_s = lengths_s[::-1].copy(), room_s[::-1]
    is_long = lengths_s >= _SHORTEST_DAY_S
    if (
        is_long.any()
        and (by_calendar := _by_calendar(stamps_s[is_long], lengths_s[is_long], at_end, timezones)) is not None
    ):
        lengths_s[is_long] = np.minimum(by_calendar, room_s[is_long])
    return lengths_s


def _from_spacing(starts_s: Ints) -> Ints:
    """A wide spacing is a gap, unless it keeps up for a day, or for a few rows at either end: then the step changed."""
    spacings = np.diff(starts_s)
    if spacings.min() == spacings.max():
        return np.append(spacings, spacings[0])
    usual = usual_spacing(starts_s)
    off_grid = np.abs(spacings / usual - np.round(spacings / usual)) > _TOLERANCE
    if 3 * np.count_nonzero(off_grid | (spacings < usual / 2)) > len(spacings) and not _has_runs(spacings):
        # Bills, or a log of changes: there is no step, and a row lasts until the next unless that is far off.
        typical = int(np.median(spacings))
        return np.append(np.where(spacings > 4 * typical, typical, spacings), typical)
    changes = np.abs(np.diff(spacings)) > _TOLERANCE * np.minimum(spacings[1:], spacings[:-1])
    firsts = np.append(0, np.flatnonzero(changes) + 1)
    counts, totals = np.diff(firsts, append=len(spacings)), np.add.reduceat(spacings, firsts)
    means, at_an_end = totals / counts, np.isin(firsts, firsts[[0, -1]])
    is_usual = np.logical_or.reduceat(np.abs(spacings - usual) <= _TOLERANCE * usual, firsts)
    kept_up = np.where(means <= HOUR_S * (1 + _TOLERANCE), at_an_end | (totals >= _SHORTEST_DAY_S), counts >= 5)
    is_step = (counts >= 3) & (is_usual | kept_up | (means < usual))
    # An hour between quarter-hours is a gap, even in a file that is mostly hourly.
    steps = pl.Series(np.where(is_step, means, np.nan), nan_to_null=True)
    around = np.fmax(steps.forward_fill().to_numpy(), steps.backward_fill().to_numpy())
    is_step |= is_usual & ~(around < means * (1 - _TOLERANCE))
    steps = pl.Series(spacings).set(pl.Series(~np.repeat(is_step, counts)), None).forward_fill().backward_fill()
    lengths_s = np.minimum(steps.fill_null(usual).to_numpy(), spacings)
    return np.append(lengths_s, lengths_s[-1])


def _has_runs(spacings: Ints) -> bool:
    return bool(4 * np.count_nonzero(np.abs(np.diff(spacings)) <= 0.01 * spacings[1:]) > len(spacings))


def _by_calendar(stamps_s: Ints, lengths_s: Ints, at_end: bool, timezones: Sequence[str]) -> Ints | None:
    """Whole local days or months, if all rows start at one time of day."""
    for zone in timezones:
        offset_s = fixed_offset_s(zone)
        local = utc_times(stamps_s + (offset_s or 0)).dt.convert_time_zone(zone if offset_s is None else "UTC")
        days, months = np.round(lengths_s / DAY_S), np.round(lengths_s / _MEAN_MONTH_S)
        if local.dt.time().n_unique() > 1 or np.any(np.abs(lengths_s - days * DAY_S) > HOUR_S):
            continue
        monthly = days >= 28
        if local.filter(pl.Series(monthly)).dt.day().n_unique() > 1:
            monthly[:] = False
        sign = "-" if at_end else ""
        spans = [
            f"{sign}{m:.0f}mo" if by else f"{sign}{d:.0f}d" for by, m, d in zip(monthly, months, days, strict=True)
        ]
        try:
            return (local.dt.offset_by(pl.Series(spans)) - local).dt.total_seconds().abs().to_numpy()
        except pl.exceptions.ComputeError:  # that time of day is one at which the clocks change
            continue
    return None
