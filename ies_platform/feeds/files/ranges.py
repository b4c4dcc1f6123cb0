"""Rows that state their end: in one cell with the start, or in a column of its own."""

from collections import Counter

import numpy as np
import polars as pl

from ies_platform.feeds.files.table import mostly
from ies_platform.feeds.files.zones import localised
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.fields import Ints

_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?"
_DASH = r"(?: - | ?[\u2013\u2014~] ?| (?:to|bis|tot) )"
_DATE = r"\d+[-./ ]\w+[-./ ]\d+"
_TO_A_CLOCK = rf"^(.*?\d.*?[ T])({_CLOCK})(?:{_DASH}|-)({_CLOCK})(?: ?Uhr| ?h)?$"
_TO_A_DATE = (
    rf"^(.*\d.*){_DASH}(.*(?:{_DATE}|\d{{4}}).*)$",
    r"^(\d{4}-.*T[^/]*)/(\d{4}-.*)$",
    r"^(.*:\d\d|\d+[./]\d+[./]\d+)-(\d+[./]\d+[./]\d+(?: .*)?)$",
)
# What an end falls short of the next start where it names the last second, minute or day of its row.
_SHORTFALLS_S = (0, 1, 60, DAY_S)


def split_range(text: pl.Expr, sample: pl.Series) -> tuple[pl.Expr, pl.Expr] | None:
    """The start and the end, if the cells hold both."""
    if mostly(sample, _TO_A_CLOCK) and not _has_offsets(sample):
        start = text.str.replace(rf"(?:{_DASH}|-){_CLOCK}(?: ?Uhr| ?h)?$", "")
        return start, text.str.replace(rf"{_CLOCK}(?:{_DASH}|-)", "")
    for pattern in _TO_A_DATE:
        if mostly(sample, pattern):
            if sample.str.count_matches(" - ", literal=True).mode().to_list() == [1]:  # far faster than the pattern
                halves = text.str.splitn(" - ", 2)
                return halves.struct[0].fill_null(""), halves.struct[1].fill_null("")
            return text.str.replace(pattern, "$1"), text.str.replace(pattern, "$2")
    return None


def _has_offsets(sample: pl.Series) -> bool:
    """`04:00-05:00` is an hour, or four o'clock in New York. An end moves with the start, and an offset stays."""
    found = sample.str.extract_groups(r"(\d\d?):(\d\d)(?::\d\d)?-(\d\d):(\d\d)$").struct.unnest().drop_nulls()
    if found.is_empty():
        return False
    pairs = {(60 * a + b, 60 * c + d) for a, b, c, d in found.cast(pl.Int64, strict=False).drop_nulls().rows()}
    ends, lengths = {end for _, end in pairs}, Counter((end - start) % 1440 for start, end in pairs)
    return len(ends) < 2 or (len(ends) == 2 and len(lengths) > 1)


def clock_lengths(starts_s: pl.Series, ends_s: pl.Series) -> pl.Series:
    """End less start on the clock. An end at midnight often carries the date of its start."""
    lengths = ends_s - starts_s
    wraps = (lengths < -HOUR_S) & (lengths > -DAY_S)
    return lengths + wraps.cast(pl.Int64) * DAY_S


def shortfall_s(starts_s: Ints, lengths_s: Ints) -> int | None:
    """What to add so that most rows end where the next begins, if anything makes them."""
    starts, first = np.unique(starts_s, return_index=True)
    missing = np.diff(starts) - lengths_s[first][:-1]
    return next((short for short in _SHORTFALLS_S if 2 * np.sum(missing == short) > len(missing)), None)


def stated_lengths(
    starts: pl.DataFrame, ends: pl.DataFrame, starts_s: pl.Series, timezone: str, has_clock: bool
) -> pl.Series:
    """Each row's length in seconds. At a change of the clocks, exports write its end in either time."""
    on_clock = clock_lengths(starts["wall_s"], ends["wall_s"])
    short_s = shortfall_s(starts["wall_s"].head(100_000).to_numpy(), on_clock.head(100_000).to_numpy())
    if short_s is None:
        last_days = not has_clock and ((ends["wall_s"] * 1000).cast(pl.Datetime("ms")).dt.day() != 1).any()
        short_s = DAY_S if last_days else int((ends["wall_s"] % 60 == 59).all())
    on_clock += short_s
    end_wall_s = starts["wall_s"] + on_clock
    earlier, later = (localised(end_wall_s, timezone, which) - starts_s for which in ("earliest", "latest"))
    options = pl.DataFrame(
        {"stated": end_wall_s - ends["offset_s"] - starts_s, "a": earlier, "b": later, "c": on_clock}
    )
    a, b, c = (pl.when(pl.col(name) > 0).then(name) for name in "abc")
    local = pl.min_horizontal(a, b, pl.when((pl.col("c") <= HOUR_S) | a.is_null() & b.is_null()).then(c))
    return options.select(pl.coalesce("stated", local, 0)).to_series()
