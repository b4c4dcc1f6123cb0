"""A register's counts as the rates between them."""

import numpy as np

from ies_platform.site.clock import HOUR_S
from ies_platform.site.fields import Bools, Floats, Ints

_MOST_MISREAD_ROWS = 96


def only_rises(counts: Floats) -> bool:
    """Whether the numbers behave like a register, even one that is reset each day."""
    moves = np.diff(counts[np.isfinite(counts)])
    return bool(np.sum(moves < 0) <= max(10, 0.5 * np.sum(moves > 0)))


def rates(stamps_s: Ints, steps_s: Ints, counts: Floats) -> tuple[Ints, Floats, Bools]:
    """The times of the sound counts, the rates between them, and where an amount is spread over missing counts."""
    sound = np.flatnonzero(np.isfinite(counts))
    sound = sound[~_false_zeros(counts[sound])]
    sound = sound[_trusted(counts[sound])]
    amounts, lengths_s = np.diff(counts[sound]), np.diff(stamps_s[sound])
    per_hour = np.where(amounts < 0, np.nan, amounts * (HOUR_S / lengths_s))
    return stamps_s[sound], per_hour, lengths_s > 1.5 * steps_s[sound[:-1]]


def _false_zeros(counts: Floats) -> Bools:
    """A logger writes 0 while it cannot reach the meter, whose count then comes back in one leap."""
    false = np.zeros(len(counts), dtype=bool)
    edges = np.flatnonzero(np.diff(counts == 0, prepend=False, append=False))
    largest_rise = np.diff(counts).max(initial=0, where=counts[:-1] != 0)
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        if end < len(counts):
            false[first:end] = counts[end] >= counts[first - 1] if first else counts[end] > 100 * largest_rise * end > 0
    return false


def _trusted(counts: Floats) -> Bools:
    """Counts that leap off the register's course and leap back are misread. After a reset it climbs back."""
    trusted = np.ones(len(counts), dtype=bool)
    for drop in np.flatnonzero(np.diff(counts) < 0) + 1:
        leap = (counts[drop - 1] - counts[drop]) / 2
        for rows in range(1, _MOST_MISREAD_ROWS + 1) if trusted[drop] else ():
            back, off = drop + rows, drop - rows
            returns = back < len(counts) and counts[back - 1] < counts[drop - 1] <= counts[back]
            if returns and counts[back] - counts[back - 1] >= leap:
                trusted[drop:back] = False
                break
            if off > 0 and trusted[off - 1] and counts[off - 1] <= counts[drop] < counts[off] - leap:
                trusted[off:drop] = False
                break
    return trusted
