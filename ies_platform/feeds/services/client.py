"""What the services' clients share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Outage
from ies_platform.feeds.arrivals import NO_READINGS, Span
from ies_platform.feeds.files.documents import parse_json
from ies_platform.feeds.services.web import Reply, Web
from ies_platform.site import units
from ies_platform.site.clock import HOUR_S, utc_times
from ies_platform.site.fields import Ints
from ies_platform.site.schema import Site

FORECAST_HOURS = 72  # from the gate on one day to the end of a long horizon on the next
# What reading a reply of another shape raises.
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, OSError)


@dataclass(frozen=True)
class Column:
    rows: pl.DataFrame  # time, until, value; and issued_at, for forecasts of the past
    unit: str


@dataclass(frozen=True)
class Answer:
    address: str  # without any key
    columns: dict[str, Column] = field(default_factory=dict)  # none, if the service has no data
    note: str = ""  # such as the licence


class Client(ABC):
    title: ClassVar[str]
    credit: ClassVar[str]
    longest_days: int  # of one request

    def __init__(self, site: Site, name: str, per_minute: float, burst: float, key: str = "") -> None:
        self.site, self.name, self.feed = site, name, site.feeds[name]
        self.columns = list(dict.fromkeys(series.column for series in self.feed.series.values()))
        self.warnings: list[str] = []
        service = self.feed.service
        assert service
        per_minute = service.requests_per_minute or per_minute
        self.web = Web(f"Feed '{name}': {self.title}", service.timeout * HOUR_S, per_minute, burst, (key,))

    @abstractmethod
    def history(self, span: Span) -> Answer:
        """It may reach beyond the span."""

    def forecast(self, now_s: int) -> Answer:
        raise NotImplementedError("the site file allows `forecasts` only for services that have them")

    def past_forecasts(self, span: Span) -> Answer:
        raise NotImplementedError("the site file allows `past_forecasts_from` only for services that have them")

    def by_series(self, answer: Answer) -> dict[str, pl.DataFrame]:
        """In the platform's units. The reply's unit counts, and a series' `unit` says what kind it must be."""
        found = dict.fromkeys(self.feed.series, NO_READINGS.drop("spread"))
        for name, series in self.feed.series.items():
            if (column := answer.columns.get(series.column)) is None or not column.rows["value"].count():
                continue
            try:
                unit = units.series_unit(str(column.unit), self.site.currency)
            except ValueError:
                unit = None
            if unit is None or unit.dimension != series.unit.dimension or unit.per_row:
                given = self.web.quoted(str(column.unit))
                message = f"{self.title} gives '{series.column}' in {given}, not in {self.site.unit_of(name)}."
                remedy = "Check the series' `column` and `unit`, and the site's `currency`."
                raise InputError(self.site.problem(("feeds", self.name, "series", name, "unit"), f"{message} {remedy}"))
            found[name] = column.rows.with_columns(pl.col("value") * unit.factor + unit.offset)
        return found

    def refusal(self, reply: Reply, reason: object, remedy: str) -> InputError:
        message = f"{self.title} refuses the request (HTTP {reply.status}): {self.web.quoted(str(reason))} {remedy}"
        return InputError(self.site.problem(("feeds", self.name, self.feed.source_key), message))

    def unusable(self, reply: Reply, reason: object = None) -> Outage:
        said = self.web.quoted(str(reason or reply.text)) or "nothing"
        message = f"{self.web.who} gives no usable reply (HTTP {reply.status}): {said}"
        return Outage(f"{message.rstrip('.')}. Try again later, or check `base_url`.", everywhere=reply.status != 500)

    def json(self, reply: Reply) -> dict[str, Any]:
        try:
            content = parse_json(Path(self.title), reply.body)
        except InputError:
            content = None
        if not isinstance(content, dict):
            raise self.unusable(reply)
        return content


def rows_of(starts_s: Ints, ends_s: Ints, values: Sequence[float | None] | None) -> pl.DataFrame:
    """A short list of values ends early. Raises ValueError or TypeError if these are no series."""
    values = [*(values or ())]
    if len(values) > len(starts_s) or (ends_s <= starts_s).any() or (starts_s[1:] < ends_s[:-1]).any():
        raise ValueError("times and values do not fit together")
    numbers = np.array([np.nan if v is None else float(v) for v in values] + [np.nan] * (len(starts_s) - len(values)))
    value = pl.Series(numbers, dtype=pl.Float64, nan_to_null=True)
    return pl.DataFrame({"time": utc_times(starts_s), "until": utc_times(ends_s), "value": value})


def seconds_of(stamps: Sequence[int | str] | None) -> Ints:
    """Unix or ISO times; those without an offset are in UTC."""

    def seconds(stamp: int | str) -> int:
        if not isinstance(stamp, str):
            return int(datetime.fromtimestamp(stamp, UTC).timestamp())
        moment = datetime.fromisoformat(stamp)
        return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())

    return np.array([seconds(stamp) for stamp in stamps or ()], dtype=np.int64)


def utc(seconds: int, spelling: str = "%Y-%m-%dT%H:%MZ") -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime(spelling)
