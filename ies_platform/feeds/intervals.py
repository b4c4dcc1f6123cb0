"""From clock readings to the span of time that each row covers."""

import numpy as np
import polars as pl

from ies_platform.site.clock import HOUR_S
from ies_platform.site.fields import Ints

_SHORTEST_DAY_S = 23 * HOUR_S


def to_utc(stamps: pl.DataFrame, timezone: str, stamped_at_end: bool) -> pl.Series:
    """Seconds since 1970 for stamps in file order; null for a local time that the clocks skipped."""
    seconds = _localise(stamps, timezone, 0)
    if stamped_at_end and stamps.height > 1 and _faults(seconds):
        # Some meters add the step to the start's clock reading, so the hour before a change ends at 02:00.
        step_s = usual_spacing(np.unique(stamps["wall_s"].to_numpy()))
        return min(seconds, _localise(stamps, timezone, step_s), key=_faults)
    return seconds


def _faults(seconds: pl.Series) -> int:
    return len(seconds) - seconds.drop_nulls().n_unique()


def _localise(stamps: pl.DataFrame, timezone: str, back_s: int) -> pl.Series:
    wall = pl.col("wall_s")
    newest_first = stamps["wall_s"].diff().sign().sum() < 0
    first_pass = wall.is_last_distinct() if newest_first else wall.is_first_distinct()
    local = pl.from_epoch(wall - back_s, "s").dt.replace_time_zone(
        timezone,
        ambiguous=pl.when(first_pass).then(pl.lit("earliest")).otherwise(pl.lit("latest")),
        non_existent="null",
    )
    return stamps.select(pl.coalesce(wall - pl.col("offset_s"), local.dt.epoch("s") + back_s)).to_series()


def usual_spacing(seconds: Ints) -> int:
    spacings, counts = np.unique(np.diff(seconds), return_counts=True)
    return int(spacings[counts.argmax()])


def row_lengths(starts_s: Ints) -> Ints:
    """How long each row lasts, given sorted starts.

    A wide spacing is a gap, unless it keeps up for a day, or for a few rows at either end: then the step changed.
    """
    usual = usual_spacing(starts_s)
    spacing = pl.col("spacing")
    run = spacing.rle_id()
    at_an_end = ((run == 0) | (run == run.max() - 1)) & (pl.len().over(run) >= 3)
    finer = (spacing < usual) & (pl.len().over(run) >= 3)
    kept_up = ((spacing.sum().over(run) >= _SHORTEST_DAY_S) | at_an_end | finer) & (spacing <= HOUR_S)
    # Days and months differ in length, and a logger's clock may be off by seconds.
    about_usual = (spacing - usual).abs() <= 0.11 * usual
    step = pl.when(kept_up | about_usual).then(spacing).forward_fill().backward_fill()
    rows = pl.DataFrame({"spacing": [*np.diff(starts_s).tolist(), None]}, schema={"spacing": pl.Int64})
    return rows.select(pl.min_horizontal(step, spacing)).to_series().to_numpy()
