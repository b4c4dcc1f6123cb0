"""What every source gives: deliveries that the store does not hold yet, each with its record."""

import hashlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from ies_platform.feeds.readings import Delivery
from ies_platform.site.file_schema import FileFormat
from ies_platform.site.schema import Site

Span = tuple[int, int]  # in seconds since 1970
READINGS, FORECAST, PAST_FORECASTS = "readings", "forecast", "past forecasts"
_MOMENT = pl.Datetime("us", "UTC")
NO_READINGS = pl.DataFrame(schema={"time": _MOMENT, "until": _MOMENT, "value": pl.Float64, "spread": pl.Boolean})
VALIDATION_KEYS = {"min", "max", "published", "delay", "max_gap"}  # of a series; they change no reading


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part if isinstance(part, bytes) else repr(part).encode())
    return hashed.hexdigest()[:16]


@dataclass(frozen=True)
class Receipt:
    """The record of a delivery. While both digests are unchanged, it need not be read again."""

    origin: str  # a file as the site file would name it, or an address without any key
    content_digest: str
    settings_digest: str
    understood_as: str
    span: Span | None  # what a file covers, or what a service was asked for
    kind: str = READINGS
    version: str | None = None  # a file's time of modification in ns, or a download's ETag
    ingested_s: int = field(default_factory=lambda: int(time.time()))


@dataclass(frozen=True)
class Arrival:
    """Its values replace those stored for the same times. Where it has none, those stay, unless it clears them."""

    receipt: Receipt
    delivery: Delivery
    clears: dict[str, list[Span]] = field(default_factory=dict)  # by series
    withdraws: Sequence[str] = ()  # origins whose readings were made with other settings
    forecasts: dict[str, pl.DataFrame] = field(default_factory=dict)  # by series: issued_at, time, until, value


@dataclass(frozen=True)
class Held:
    """What the store has of a feed."""

    receipts: Sequence[Receipt] = ()  # the oldest first
    rows: Callable[[str, str], pl.DataFrame] = lambda kind, series: NO_READINGS


class Source(ABC):
    def __init__(self, site: Site, name: str) -> None:
        self.site, self.name, self.feed = site, name, site.feeds[name]
        self.warnings: list[str] = []
        self.on_reading: Callable[[], None] = lambda: None  # called once it is clear that there is something new

    @abstractmethod
    def arrivals(self, held: Held) -> Iterator[Arrival]:
        """In the order in which they count. Those that came before an error are sound."""

    def settings_digest(self, *more: object) -> str:
        """Of all that decides how content becomes readings."""
        series = {
            name: [(key, value) for key, value in keys if key not in VALIDATION_KEYS]
            for name, keys in self.feed.series.items()
        }
        file_format = [getattr(self.feed, key) for key in FileFormat.model_fields]
        return digest(series, file_format, self.site.timezone, self.site.currency, *more)
