"""ENTSO-E market documents, whose points have a position in a period in place of a time."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.documents import as_list, parse_xml
from ies_platform.site.clock import utc_times

AUCTION = "classificationSequence_AttributeInstanceComponent.position"
_CONTRACT = "contract_MarketAgreement.type"
_COUPLED_DAY_AHEAD = {AUCTION: "1", _CONTRACT: "A01"}
_QUARTER_HOURS_FROM_S = 1_759_269_600  # the coupled market's first delivery day with them, 2025-10-01
_MOST_POINTS = 600_000  # a year of minutes; one point of curve type A03 may stand for them all
_UNITS = {"MWH": "MWh", "KWH": "kWh", "MAW": "MW", "KWT": "kW"}
_COLUMNS = {"start_s": pl.Int64, "length_s": pl.Int64, "value": pl.Float64, "unit": pl.String, "series": pl.Int64}


def is_market_document(tree: dict[str, Any]) -> bool:
    return next(iter(tree)).endswith("_MarketDocument")


def refusal(path: Path, content: bytes) -> str | None:
    """The reason that an acknowledgement gives in place of data."""
    return _reason(parse_xml(path, content))


def market_rows(path: Path, content: bytes) -> pl.DataFrame:
    """The coupled day-ahead auction's prices: time, until, value and unit."""
    rows = points(path, parse_xml(path, content), "price.amount", {})
    starts_s, ends_s = rows["start_s"].to_numpy(), (rows["start_s"] + rows["length_s"]).to_numpy()
    return pl.DataFrame([utc_times(starts_s).alias("time"), utc_times(ends_s).alias("until"), *rows["value", "unit"]])


def value_names(tree: dict[str, Any]) -> list[str]:
    periods = (period for series in _time_series(tree) for period in _parts(series, "Period"))
    names = (name for period in periods for point in _parts(period, "Point") for name in _leaves(point))
    return [name for name in dict.fromkeys(names) if name != "position"]


def points(path: Path, tree: dict[str, Any], column: str, where: Mapping[str, str]) -> pl.DataFrame:
    """In order of time, the points of the time series that `where` picks: start_s, length_s, value and unit."""
    if reason := _reason(tree):
        raise InputError(Problem(path, "", f"ENTSO-E sent no data: {reason}. Download it again."))
    if not is_market_document(tree):
        raise InputError(Problem(path, "", f"'{next(iter(tree))}' is not an ENTSO-E document. Download it again."))
    names = value_names(tree)
    name = next((name for name in names if f".{column}".casefold().endswith(f".{name}".casefold())), column)
    if names and name not in names:
        raise InputError(
            Problem(path, f"column '{column}'", f"The points have no such value. {suggest(column, names)}")
        )
    described = [_leaves(series) for series in _time_series(tree)]
    for key in where:
        if not any(key in about for about in described):
            remedy = suggest(key, (key for about in described for key in about))
            raise InputError(Problem(path, "the series' `where`", f"No time series has '{key}'. {remedy}"))
    usual = _COUPLED_DAY_AHEAD if name == "price.amount" else {}
    rows: list[tuple[int, int, float, str, int]] = []
    for number, (series, about) in enumerate(zip(_time_series(tree), described, strict=True)):
        if any((usual | about).get(key) != wanted for key, wanted in {**usual, **where}.items()):
            continue
        unit = _unit(about, name)
        try:
            for period in _parts(series, "Period"):
                for row in _period(path, period, name, about.get("curveType") == "A03", len(rows)):
                    rows.append((*row, unit, number))
        except ValueError as fault:
            raise InputError(Problem(path, f"TimeSeries {number + 1}", f"{fault}. Download it again.")) from None
    frame = pl.DataFrame(rows, _COLUMNS, orient="row")
    return _without_overlaps(path, _coupled_resolution(frame) if usual else frame, described)


def _reason(tree: dict[str, Any]) -> str | None:
    if "Acknowledgement_MarketDocument" not in tree:
        return None
    reasons = _parts(tree["Acknowledgement_MarketDocument"], "Reason")
    return "; ".join(_leaves(reason).get("text", "").rstrip(".") for reason in reasons) or "no reason is given"


def _parts(node: Any, name: str) -> list[dict[str, Any]]:
    return [part for part in as_list(node.get(name)) if isinstance(part, dict)] if isinstance(node, dict) else []


def _time_series(tree: dict[str, Any]) -> list[dict[str, Any]]:
    return _parts(next(iter(tree.values())), "TimeSeries")


def _leaves(node: dict[str, Any]) -> dict[str, str]:
    leaves = {}
    for name, inner in node.items():
        if isinstance(inner, str):
            leaves[name] = inner
        elif isinstance(inner, dict) and name not in ("Period", "Point"):
            leaves |= {name: inner[""]} if "" in inner else _leaves(inner)
    return leaves


def _unit(about: dict[str, str], name: str) -> str:
    if name.casefold().endswith("price.amount"):
        return f"{about.get('currency_Unit.name', '')}/{_UNITS.get(about.get('price_Measure_Unit.name', ''), '')}"
    return _UNITS.get(about.get("quantity_Measure_Unit.name", ""), "")


def _period(
    path: Path, period: dict[str, Any], name: str, repeats: bool, rows_so_far: int
) -> Iterator[tuple[int, int, float]]:
    about = _leaves(period)
    if not (resolution := re.fullmatch(r"PT([1-9]\d{0,3})([MH])", about.get("resolution", ""))):
        raise ValueError(f"The resolution '{about.get('resolution', '')}' is not in minutes or hours")
    length_s = int(resolution[1]) * (60 if resolution[2] == "M" else 3600)
    start_s, end_s = (_seconds(about.get(end, "")) for end in ("start", "end"))
    count = (end_s - start_s) // length_s
    if count > _MOST_POINTS:
        raise ValueError(f"A period has more than the limit of {_MOST_POINTS:,} points")
    limits.check_rows(path, rows_so_far + count)
    given: dict[int, float] = {}
    for point in map(_leaves, _parts(period, "Point")):
        try:
            position, number = int(point.get("position", "")), float(point.get(name, "nan"))
        except ValueError:
            raise ValueError(f"The point at position '{point.get('position', '')}' is not a number") from None
        if not 1 <= position <= count or position in given:
            raise ValueError(f"Position {position} is there twice, or outside its period of {count} points")
        given[position] = number
    value = None
    for position in range(1, count + 1):
        # Curve type A03 leaves out a point that equals the one before. In any other it is a gap.
        if (value := given.get(position, value if repeats else None)) is not None:
            yield start_s + (position - 1) * length_s, length_s, value


def _seconds(text: str) -> int:
    if not re.fullmatch(r"(19[7-9]|2[01]\d)\d-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)?", text):
        raise ValueError(f"A period's start or end, '{text}', is not a time from 1970 to 2199")
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _coupled_resolution(rows: pl.DataFrame) -> pl.DataFrame:
    """Older documents number no auctions, and tell them apart by resolution alone."""
    length, hour = pl.col("length_s"), pl.col("start_s") // 3600
    coupled = pl.when(pl.col("start_s") < _QUARTER_HOURS_FROM_S).then(length.max().over(hour))
    return rows.filter(length == coupled.otherwise(length.min().over(hour)))


def _without_overlaps(path: Path, rows: pl.DataFrame, described: list[dict[str, str]]) -> pl.DataFrame:
    rows = rows.unique(["start_s", "length_s", "value"], keep="first").sort("start_s", "series")
    start = pl.col("start_s")
    clashes = rows.with_columns(other=pl.col("series").shift()).filter(start < (start + pl.col("length_s")).shift())
    if clashes.height:
        pair = sorted(clashes["series", "other"].row(0))
        one, other = (described[number] for number in pair)
        key = next((key for key in one if key != "mRID" and one[key] != other.get(key)), None)
        remedy = f"Pick one with the series' `where: {{{key}: {one[key]}}}`." if key else "Download it again."
        place = f"TimeSeries {pair[0] + 1} and {pair[1] + 1}"
        raise InputError(Problem(path, place, f"These give different values for the same time. {remedy}"))
    return rows.drop("series")
