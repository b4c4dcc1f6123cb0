"""Which readings a delivery replaces, and which of its own are new."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ies_platform.feeds.arrivals import Span
from ies_platform.site.clock import epoch_seconds
from ies_platform.site.fields import Bools, Ints


def span_of(*readings: pl.DataFrame) -> Span | None:
    ends = [epoch_seconds(pl.concat([rows["time"][:1], rows["until"][-1:]])) for rows in readings if rows.height]
    return (int(np.min(ends)), int(np.max(ends))) if ends else None


def compare(stored: pl.DataFrame, new: pl.DataFrame, cleared: Sequence[Span] = ()) -> tuple[Bools, Bools]:
    """The stored rows that are outdated, and the new rows to add. Both are sorted, and neither overlaps itself."""
    if stored.is_empty():
        return np.zeros(0, dtype=bool), np.ones(new.height, dtype=bool)
    old_starts_s, old_ends_s = epoch_seconds(stored["time"]), epoch_seconds(stored["until"])
    starts_s, ends_s = epoch_seconds(new["time"]), epoch_seconds(new["until"])
    twin = np.minimum(np.searchsorted(old_starts_s, starts_s), stored.height - 1)
    same = (old_starts_s[twin] == starts_s) & (old_ends_s[twin] == ends_s)
    for column in ("value", "spread"):
        same &= stored[column].gather(twin).eq_missing(new[column]).to_numpy()
    valued = new["value"].is_not_null().to_numpy() & ~same
    outdated = overlapping(old_starts_s, old_ends_s, starts_s[valued], ends_s[valued])
    for first_s, end_s in cleared:
        outdated |= (old_ends_s > first_s) & (old_starts_s < end_s)
    outdated[twin[same]] = False
    added = ~same
    empty = added & ~valued
    added[empty] = ~overlapping(starts_s[empty], ends_s[empty], old_starts_s[~outdated], old_ends_s[~outdated])
    return outdated, added


def overlapping(starts_s: Ints, ends_s: Ints, other_starts_s: Ints, other_ends_s: Ints) -> Bools:
    """Whether each span shares time with one of the others, which are sorted."""
    return np.searchsorted(other_starts_s, ends_s) > np.searchsorted(other_ends_s, starts_s, side="right")


def overlaid(stored: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """What the store would hold after both."""
    if stored.is_empty():
        return new
    if new.is_empty() or new["time"][0] >= stored["until"][-1]:
        return pl.concat([stored, new])
    outdated, added = compare(stored, new)
    return pl.concat([stored.filter(pl.Series(~outdated)), new.filter(pl.Series(added))]).sort("time")
