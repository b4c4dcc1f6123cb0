"""Trend exports in which each value has a time column of its own: time, value, time, value."""

from ies_platform.feeds.files import words
from ies_platform.feeds.files.table import Table, has_word, mostly


def own_time_columns(table: Table, position: int) -> tuple[tuple[str, str], ...]:
    """The keys that name the time columns of a value's block, if the table repeats one block of columns."""
    width = len(table.header)
    dated = [
        n
        for n in range(width)
        if mostly(table.column(n), r"\d[-./ ]\w+[-./ ]\d") and not has_word(table.header[n], words.NOT_THE_TIME)
    ]
    stride = dated[1] - dated[0] if len(dated) > 1 else 0
    if stride < 2 or dated != list(range(dated[0], width, stride)) or width - dated[-1] < 2 or position < dated[0]:
        return ()
    date = max(n for n in dated if n <= position)
    has_clocks = [mostly(table.column(n + 1), r"^\d\d?:\d\d") for n in dated]
    if any(words.says_end(table.header[n]) for n in dated) or any(has_clocks) != all(has_clocks):
        return ()
    return (("time_column", f"field {date + 1}"), *[("clock_column", f"field {date + 2}")] * has_clocks[0])
