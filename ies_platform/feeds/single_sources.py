"""Sources with one content at a time. Within its span the newest is the whole truth."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from ies_platform.errors import InputError
from ies_platform.feeds.arrivals import Arrival, Held, Receipt, Source, digest
from ies_platform.feeds.listing import content_of
from ies_platform.feeds.readings import Delivery, deliver, read_file
from ies_platform.feeds.versions import span_of
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Content:
    origin: str
    data: bytes
    version: str | None = None


class SingleSource(Source):
    @abstractmethod
    def fetch(self, known_version: str | None) -> Content | None:
        """None if it still has that version."""

    @abstractmethod
    def read(self, data: bytes) -> Delivery: ...

    def arrivals(self, held: Held) -> Iterator[Arrival]:
        settings = self.settings_digest(self.site.step, self.feed.simulator, self.feed.url, self.site.location)
        last = held.receipts[-1] if held.receipts else None
        read_so = last if last and last.settings_digest == settings else None
        if (content := self.fetch(read_so.version if read_so else None)) is None:
            return
        content_digest, origin, version = digest(content.data), content.origin, content.version
        if read_so and read_so.content_digest == content_digest:
            return
        self.on_reading()
        delivery = self.read(content.data)
        del content  # it may be hundreds of megabytes
        # The same file read with other settings, such as the right time zone, replaces all of its earlier reading.
        misread = last.span if last and last.content_digest == content_digest else None
        clears = {name: [span for span in (span_of(rows), misread) if span] for name, rows in delivery.readings.items()}
        span = span_of(*delivery.readings.values())
        receipt = Receipt(origin, content_digest, settings, delivery.understood_as, span, version=version)
        yield Arrival(receipt, delivery, clears)


class OneFile(SingleSource):
    def fetch(self, known_version: str | None) -> Content:
        path = self.site.file_of(self.name)
        try:
            return Content(str(self.feed.file), content_of(path))
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            message = f"Cannot read {path}: {reason}. Paths are relative to the site file."
            raise InputError(self.site.problem(("feeds", self.name, "file"), message)) from None

    def read(self, data: bytes) -> Delivery:
        return read_file(self.site, self.name, self.site.file_of(self.name), data)


class Simulated(SingleSource):
    def __init__(self, site: Site, name: str, needed_through: date | None) -> None:
        super().__init__(site, name)
        # Far enough for the horizon of tomorrow's last step. `known_at` keeps controllers from seeing it early.
        ahead = timedelta(hours=24 + (site.dispatch.horizon if site.dispatch else 0) + 23)
        self._last = max(site.clock.today() + timedelta(1), needed_through or date.min) + ahead

    def fetch(self, known_version: str | None) -> Content:
        return Content("simulator", self._last.isoformat().encode())

    def read(self, data: bytes) -> Delivery:
        from ies_platform.feeds.simulator import simulate_feed

        assert self.feed.simulator
        rows = simulate_feed(self.site, self.name, self._last)
        return deliver(self.site, self.name, rows, f"simulated with seed {self.feed.simulator.seed}")
