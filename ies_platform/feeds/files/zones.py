"""Which clock a file keeps, and its readings in UTC."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import polars as pl

from ies_platform.feeds.files.table import Table, folded, has_word
from ies_platform.feeds.files.words import LOCAL
from ies_platform.site.clock import DAY_S, HOUR_S
from ies_platform.site.fields import fixed_offset_s, offset_name, timezones

# Those with one meaning only. Others, such as CST and IST, are looked up in the feed's own zone.
_HOURS_AHEAD = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "CDT": -5, "PST": -8, "PDT": -7},
}
_ZONES_BY_LABEL = {
    "cet|cest|mez|mesz": "Europe/Berlin",
    "bst": "Europe/London",
    "eet|eest": "Europe/Athens",
    "est|edt|ept": "America/New_York",
    "cdt|cpt": "America/Chicago",
    "mst|mdt|mpt": "America/Denver",
    "pst|pdt|ppt": "America/Los_Angeles",
    "jst": "Asia/Tokyo",
    "aedt": "Australia/Sydney",
    "aest": "UTC+10",
}
_OFFSET = r"(?i)(?:UTC|GMT) ?[+-] ?\d+(?::\d\d)?"
# These give one season's offset of a clock that changes, as Windows does in `(UTC+01:00) Berlin`.
_OF_A_PLACE = rf"(?i)\((UTC|GMT)[^)]*\) (?![ck]oordin)[^\W\d]|standard time|\d ?/ ?(UTC|GMT)? ?[+-]|{LOCAL}"
_MANY_ROWS = 500
ZONE_WORDS = "time ?zone|tz|zeitzone|fuseau horaire|zona horaria|fuso orario|tijdzone|时区|utc offset"


def offset_of(text: str, timezone: str) -> int | None:
    """The seconds ahead of UTC that follow a time, as in `+01:00` or `CEST`."""
    own = {moment.tzname(): moment.utcoffset() for moment in _seasons(timezone)}
    if (offset := own.get(text.upper())) is not None:
        return int(offset.total_seconds())
    return _HOURS_AHEAD[text.upper()] * HOUR_S if text.upper() in _HOURS_AHEAD else fixed_offset_s(text)


def _seasons(timezone: str) -> list[datetime]:
    if fixed_offset_s(timezone) is not None:
        return []
    return [datetime(2025, month, 15, tzinfo=UTC).astimezone(ZoneInfo(timezone)) for month in (1, 7)]


def is_a_season_of(fixed: str, timezone: str) -> bool:
    """Whether a zone with summer time has this offset for part of the year."""
    offsets = {
        offset_name(int(offset.total_seconds())) for m in _seasons(timezone) if (offset := m.utcoffset()) is not None
    }
    return len(offsets) > 1 and fixed in offsets


def zone_in(label: str) -> str | None:
    """The zone that a header such as `Time (UTC)` names."""
    if named := next((name for name in re.findall(r"[A-Z]\w+(?:/[\w-]+)+", label) if name in timezones()), None):
        return str(named)
    if zone := next((zone for words, zone in _ZONES_BY_LABEL.items() if has_word(label, words)), None):
        return zone
    if offset := re.search(_OFFSET, re.sub("[\u2212\u2013]", "-", label)):
        return None if (offset_s := fixed_offset_s(offset[0])) is None else offset_name(offset_s)
    return "UTC" if has_word(label, "(date|time|stamp)*(utc|gmt)(date|time|stamp)*|zulu") else None


def _zone_for(label: str, site: str) -> str | None:
    """The site's own zone, where the label is one of its names."""
    zone = zone_in(label)
    if zone is None or ("/" in zone and zone in label):
        return zone
    if fixed_offset_s(zone) is None and zone != "UTC":  # MST is Phoenix's too, and EET Cairo's
        return site if any(has_word(label, re.escape(folded(str(m.tzname())))) for m in _seasons(site)) else zone
    is_a_place = re.search(_OF_A_PLACE, label) and "local standard" not in folded(label)
    return site if is_a_place and is_a_season_of(zone, site) else zone


def stated_zone(table: Table, positions: Sequence[int], site: str) -> str | None:
    """The zone that the file names: by its format, in the time column's header, or in the details above it."""
    if offset := open_meteo_offset(table):
        return offset
    labels = [label for n in positions for label in (table.header[n], table.captions.get(n, ""))]
    is_local = any(has_word(label, LOCAL) for label in labels)
    for n, name in enumerate(table.header):
        if has_word(name, ZONE_WORDS) and table.column(n).n_unique() == 1:
            labels.append(table.column(n)[0])
    for label in details(table, ZONE_WORDS + "|times|timestamps|time base|time standard|zeiten|zeitangaben|zeitbasis"):
        labels.append(f"UTC{int(label):+}" if re.fullmatch(r"[+-]?\d\d?", label) else label)
    labels += [said[0] for row in table.above for cell in row if (said := re.search(r"\bin (UTC|GMT)\S*", cell))]
    zones = (_zone_for(label, site) for label in labels)
    return table.timezone or next((zone for zone in zones if zone and not (is_local and zone == "UTC")), None)


def open_meteo_offset(table: Table) -> str | None:
    """Open-Meteo names a zone, but keeps one offset for the whole file."""
    seconds = (text for text in details(table, "utc offset seconds") if re.fullmatch(r"-?\d{1,3}00|0", text))
    return next((name for text in seconds if (name := offset_name(int(text))) == "UTC" or fixed_offset_s(name)), None)


def details(table: Table, words: str) -> Iterator[str]:
    """Texts above the header that may give a detail: the cell that names it, and those to its right and below."""
    for row, below in zip(table.above, [*table.above[1:], ()], strict=False):
        for n, cell in enumerate(row):
            if has_word(folded(cell), words):
                yield from (cell, *row[n + 1 : n + 2], *(below[n : n + 1] if len(below) == len(row) > 2 else ()))


def localised(wall_s: pl.Series, timezone: str, ambiguous: str = "earliest") -> pl.Series:
    """Clock readings as seconds since 1970 in UTC; null for one that the clocks skipped."""
    if (offset_s := fixed_offset_s(timezone)) is not None:
        return wall_s - offset_s
    if len(wall_s) > _MANY_ROWS:  # the zone is asked once for each day on which the clocks do not change
        days = wall_s // DAY_S
        starts_s = days.drop_nulls().unique() * DAY_S
        before, after = (
            s - _localised(s, timezone, ambiguous) for s in (starts_s - HOUR_S * 3, starts_s + 27 * HOUR_S)
        )
        offsets_s = before.set((before != after).fill_null(True), None)
        seconds = wall_s - days.replace_strict(starts_s // DAY_S, offsets_s, default=None)
        rest = seconds.is_null().arg_true()
        return seconds.scatter(rest, _localised(wall_s.gather(rest), timezone, ambiguous))
    return _localised(wall_s, timezone, ambiguous)


def _localised(wall_s: pl.Series, timezone: str, ambiguous: str) -> pl.Series:
    times = (wall_s * 1000).cast(pl.Datetime("ms"))
    return times.dt.replace_time_zone(timezone, ambiguous=pl.Series([ambiguous]), non_existent="null").dt.epoch("s")


def to_utc(stamps: pl.DataFrame, timezone: str, back_s: int = 0) -> pl.Series:
    """For `wall_s` and `offset_s`, oldest first. The repeated hour is in summer time until the clock goes back.

    With `back_s`, a reading has the offset that held so long before it.
    """
    stated = stamps["wall_s"] - stamps["offset_s"]
    if not stated.has_nulls():
        return stated
    wall_s = stamps["wall_s"] - back_s
    seconds, later = (localised(wall_s, timezone, which) for which in ("earliest", "latest"))
    repeated = (seconds != later).arg_true()
    wall = pl.col("wall_s")
    went_back = (wall.diff() < 0).fill_null(False).cum_max().over((wall + 2 * HOUR_S) // (7 * DAY_S))
    again = repeated.filter(
        wall_s.gather(repeated).to_frame().select(went_back | ~wall.is_first_distinct()).to_series()
    )
    return stated.fill_null(seconds.scatter(again, later.gather(again)) + back_s)
