"""Dates in local spellings. A file has few different ones, so each is read once, in plain Python."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import pairwise
from statistics import median

SERIAL_OF_1970 = 25_569  # spreadsheets count days from 1899-12-30
_ORDERS = ("dmy", "mdy", "ymd")
_ORDINAL_OF_1970 = date(1970, 1, 1).toordinal()
_LANGUAGES = "en de de_AT fr es it pt nl da sv nb fi pl cs hu ro tr ru el"
_FILLERS = {"t", "st", "nd", "rd", "th", "er", "of", "de", "del", "at", "um", "a", "r", "г", "feira"}  # noqa: RUF001
_FILLERS |= {"kl", "klo", "godz", *"年月日년월일"}


@dataclass(frozen=True)
class Dates:
    days: dict[str, int]  # since 1970, for each text that is a date
    order: str
    rival_order: str | None = None  # one that fits as well, and reads the `disputed` texts differently
    disputed: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Parts:
    numbers: tuple[str, ...]
    month: int | None
    dotted: bool


def read_dates(texts: Iterable[str], given_order: str | None, within_days: bool) -> Dates:
    """Rows that lie `within_days` have several times of day, so none of their texts names a whole month."""
    parts = {text: split for text in texts if (split := _split(text))}
    if within_days:
        parts = {text: _with_a_day(each) for text, each in parts.items() if len(each.numbers) + bool(each.month) != 2}
    readings = {
        order: {text: day for text, split in parts.items() if (day := _day(split, order)) is not None}
        for order in ([given_order] if given_order else _ORDERS)
    }
    if not given_order and 2 * sum(split.dotted for split in parts.values()) > len(parts):
        # No country writes month.day.year with points, but some programs do.
        day_first, month_first = readings["dmy"], readings.pop("mdy")
        leaps = within_days and _spacing(day_first.values()) > 27 and _spacing(month_first.values()) == 1
        if leaps or len(month_first) > max(map(len, readings.values())):
            disputed = [text for text, day in month_first.items() if day_first.get(text) != day]
            return Dates(month_first, "mdy", "dmy", tuple(disputed))
    most = max(map(len, readings.values()))
    fitting = [order for order, days in readings.items() if len(days) == most]
    # 13/01/25 and 14/01/25 are a day apart, not a year.
    fitting = [order for order in fitting if _spacing(readings[order].values()) <= 300] or fitting
    best, *rivals = fitting
    for rival in rivals:
        disputed = [text for text, day in readings[best].items() if readings[rival].get(text, day) != day]
        if disputed and not (best == "dmy" and (parts[disputed[0]].dotted or parts[disputed[0]].month)):
            return Dates(readings[best], best, rival, tuple(disputed))
    if all(len(split.numbers) == 1 and len(split.numbers[0]) == 2 for split in parts.values()):
        # Jan 13 is a month only beside other months of about that year. Jan 31 beside Feb 01 is a day.
        months, years = {split.month for split in parts.values()}, [int(split.numbers[0]) for split in parts.values()]
        return Dates(readings[best] if len(months) > 1 and max(years) - min(years) <= 20 else {}, best)
    return Dates(readings[best], best)


def _with_a_day(parts: _Parts) -> _Parts:
    """Six digits are then a whole date, not a year and a month."""
    if parts.month or tuple(map(len, parts.numbers)) != (6,):
        return parts
    return replace(parts, numbers=tuple(re.findall("..", parts.numbers[0])))


def _spacing(days: Iterable[int]) -> float:
    spacings = [later - earlier for earlier, later in pairwise(sorted(set(days)))]
    return median(spacings) if spacings else 0


def _plain(word: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", word) if letter.isalnum()).casefold()


@cache
def _names() -> tuple[dict[str, int], set[str]]:
    """The months by name, and the weekdays' names."""
    from babel import Locale

    months, weekdays = {"mrz": 3, "sep": 9, "sept": 9}, set()
    for locale in map(Locale.parse, _LANGUAGES.split()):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                months = {_plain(name): month for month, name in locale.months[context][width].items()} | months
            for width in ("wide", "abbreviated", "short"):
                weekdays |= {_plain(name.partition("-")[0]) for name in locale.days[context][width].values()}
    return months, weekdays


def _split(text: str) -> _Parts | None:
    text = unicodedata.normalize("NFKC", text)
    if len(text) > 60 or re.search(r"[^\w\s.,/'()-]", text):
        return None
    month = None
    for word in (word for word in map(_plain, re.findall(r"[^\W\d_]+", text)) if word not in map(_plain, _FILLERS)):
        months, weekdays = _names()
        if word not in months and word not in weekdays:
            return None
        month = months.get(word, month)  # a weekday that is spelt like a month comes first
    numbers = tuple(re.findall(r"\d+", text))
    if len(numbers) == 3:
        month = None
    return _Parts(numbers, month, "." in text) if 0 < len(numbers) <= 3 else None


def _day(parts: _Parts, order: str) -> int | None:
    numbers, widths = parts.numbers, tuple(map(len, parts.numbers))
    if parts.month:
        first, last = numbers[0], numbers[-1]
        year, day = (first, last) if widths[0] == 4 or (order == "ymd" and widths[-1] < 4) else (last, first)
        numbers, order = (year, str(parts.month), day if len(numbers) == 2 else "1"), "ymd"
    elif widths == (5,):
        return int(numbers[0]) - SERIAL_OF_1970
    elif widths in ((6,), (8,)):
        digits = numbers[0]
        if re.match(r"(19|2[01])\d\d(0[1-9]|1[0-2])", digits):
            numbers, order = (digits[:4], digits[4:6], digits[6:] or "1"), "ymd"
        else:
            numbers = (digits[:2], digits[2:4], digits[4:])
    elif len(numbers) == 2 and 4 in widths and not (parts.dotted and 1 in widths):
        numbers, order = (*sorted(numbers, key=len, reverse=True), "1"), "ymd"
    elif widths[0] == 4:
        order = "ymd"
    if len(numbers) != 3:
        return None
    year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _ORDINAL_OF_1970
    except ValueError:
        return None
