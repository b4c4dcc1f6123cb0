"""Rows that give a day and the number of an hour or a period in it."""

import polars as pl

from ies_platform.feeds.files import words
from ies_platform.feeds.files.clock_columns import SLOT
from ies_platform.feeds.files.table import Table, has_word
from ies_platform.feeds.files.zones import localised
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.file_schema import FileFormat


def slots_per_day(count: int) -> int | None:
    """For a day with this many, which may be an hour short or long."""
    return next((usual for usual in (24, 48, 96, 144, 288) if abs(count - usual) <= usual // 24), None)


def slot_stamps(
    table: Table, position: int, days: pl.DataFrame, filled: pl.Series, keys: FileFormat, timezone: str, is_sure: bool
) -> tuple[pl.DataFrame, int, int]:
    """The stamps of the rows' starts, the length of a row, and the number of a day's first row.

    Where the clocks change, numbers follow the clock or count on from midnight. The filled ones show which.
    """
    name = table.header[position]
    numbers = table.column(position).str.extract(SLOT).cast(pl.Int64, strict=False)
    if numbers.has_nulls():
        raise table.refuse(numbers.is_null(), position, "is not the number of an hour or a period. Correct it.")
    lowest, highest = int(numbers.to_numpy().min()), int(numbers.to_numpy().max())
    per_day = 24 if highest <= 25 and has_word(name, words.HOUR) else slots_per_day(highest + (lowest == 0))
    if per_day is None:
        message = "is the highest number, and no day has 24, 48 or 96 rows. Export whole days, or give times of day."
        raise table.refuse(numbers == highest, position, message)
    length_s = DAY_S // per_day
    at_end = keys.stamp == "end" or (not keys.stamp and words.says_end(name))
    if lowest and highest < per_day - per_day // 24 and not (keys.stamp or at_end):
        message = "may mark the start or the end of its hour. Set the feed's `stamp` to start or end."
        raise table.refuse(numbers == lowest, position, message)
    first = int(at_end or (lowest > 0 and highest >= per_day - per_day // 24))

    day_s, of_day_s = days["wall_s"], (numbers - first) * length_s
    midnight_s, next_midnight_s = (_midnights(day_s + ahead_s, timezone) for ahead_s in (0, DAY_S))
    rows = pl.DataFrame(
        {
            "day_s": day_s,
            "of_day_s": of_day_s,
            "filled": filled,
            "hours_s": next_midnight_s - midnight_s,
            "offset_s": day_s - midnight_s,
            "skipped": localised(day_s + of_day_s, timezone).is_null(),
        }
    )
    reach_s, day_length = (pl.col("of_day_s") + length_s).filter("filled").max().over("day_s"), pl.col("hours_s")
    fills_skipped = (pl.col("skipped") & pl.col("filled")).any().over("day_s")
    counts_on = (reach_s <= day_length) & (fills_skipped | (reach_s > DAY_S))
    rows = rows.with_columns(counts_on=counts_on.fill_null(False))
    beyond = rows.select(pl.col("of_day_s") >= pl.when("counts_on").then(day_length).otherwise(DAY_S)).to_series()
    if (beyond & filled).any():
        message = f"lies beyond the end of its day in {timezone}. Check the feed's `timezone`."
        raise table.refuse(beyond & filled, position, message)
    lacking = (
        (day_length > DAY_S) & (reach_s == DAY_S) & pl.col("of_day_s").filter("filled").is_unique().all().over("day_s")
    )
    if not is_sure and (unclear := rows.select(lacking.fill_null(False)).to_series()).any():
        message = (
            f"is on a day with {per_day} values, which in {timezone} has an hour more. "
            f"Set the feed's `timezone`: to one like UTC or UTC+1 if the file ignores summer time, else to {timezone}."
        )
        raise table.refuse(unclear, position, message)
    stamps = rows.select(
        wall_s=pl.when(~beyond).then(pl.col("day_s") + pl.col("of_day_s")),
        offset_s=pl.when("counts_on").then("offset_s"),
    )
    return stamps, length_s, first


def _midnights(days_s: pl.Series, timezone: str) -> pl.Series:
    return localised(days_s, timezone).fill_null(localised(days_s + HOUR_S, timezone))
