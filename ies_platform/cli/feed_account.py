"""How a series' rows were understood, for the user to hold against the file."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ies_platform.feeds.readings import spell_lengths
from ies_platform.site.clock import HOUR_S, epoch_seconds
from ies_platform.site.schema import Site

_SHOWN = 3


def series_account(site: Site, name: str, readings: pl.DataFrame) -> Iterator[str]:
    """Its range, step, gaps and first values, in the site's local time and before any repair."""
    rows = readings.drop_nulls("value")
    if rows.is_empty():
        return
    starts_s, ends_s, spell = epoch_seconds(rows["time"]), epoch_seconds(rows["until"]), site.clock.spell
    steps = spell_lengths(np.unique(ends_s - starts_s).tolist())
    span = f"{spell(starts_s[0])} to {spell(ends_s[-1])} in {site.timezone}"
    yield f"range: {span}, {rows.height:,} values; step: {steps}"

    before = np.flatnonzero(starts_s[1:] > ends_s[:-1])
    lengths_s = starts_s[before + 1] - ends_s[before]
    longest = np.sort(before[np.argsort(-lengths_s, kind="stable")[:_SHOWN]])
    spans = ", ".join(f"{spell(ends_s[row])} to {spell(starts_s[row + 1])}" for row in longest)
    total = f"{len(before):,}, {lengths_s.sum() / HOUR_S:,.6g} h in all{'; the longest' * (len(before) > _SHOWN)}"
    yield f"gaps: {total}: {spans}" if len(before) else "gaps: none"

    series, firsts = site.series[name], []
    for start_s, end_s, value in zip(starts_s, ends_s, rows["value"].head(_SHOWN), strict=False):
        hours = (end_s - start_s) / HOUR_S if series.unit.per_row else 1
        as_given = (value * hours - series.unit.offset) / series.unit.factor
        origin = "" if np.isclose(as_given, value, atol=0) else f" (from {as_given:.10g})"
        firsts.append(f"{value:.10g} {site.unit_of(name)}{origin} at {spell(start_s)}")
    yield f"first values: {', '.join(firsts)}"
