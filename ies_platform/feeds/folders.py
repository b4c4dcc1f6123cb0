"""A feed of many files. Where they overlap, the later one counts, but only at the times for which it has a value."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.arrivals import Arrival, Held, Receipt, Source, Span, digest
from ies_platform.feeds.listing import content_of, list_files, name_order
from ies_platform.feeds.neighbours import completed, needs_neighbours, neighbours
from ies_platform.feeds.readings import FileRows, deliver_rows, read_rows
from ies_platform.progress import track
from ies_platform.site.clock import epoch_seconds
from ies_platform.site.schema import Site


class Folder(Source):
    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        self._settings = self.settings_digest()
        self._problems: list[Problem] = []
        self._new: dict[str, FileRows] = {}
        self._earlier = lru_cache(maxsize=8)(self._read_again)

    def arrivals(self, held: Held) -> Iterator[Arrival]:
        files, warnings = list_files(self.site.path.parent, str(self.feed.file))
        self.warnings += warnings
        if not files and not held.receipts:
            message = f"No complete file is at {self.site.file_of(self.name)}. Paths are relative to the site file."
            raise InputError(self.site.problem(("feeds", self.name, "file"), " ".join([message, *warnings[:3]])))
        known = {receipt.origin: receipt for receipt in held.receipts}
        examined = {name: self._examine(name, files[name], known.get(name)) for name in track(list(files), "Files")}
        # Files that have been moved away keep their place, so that none is bridged over.
        receipts = known | {name: receipt for name, receipt in examined.items() if receipt}
        ordered = sorted(receipts.values(), key=self._rank)
        spans = {receipt.origin: receipt.span for receipt in ordered if receipt.span}
        readable = {name for name, receipt in examined.items() if receipt}
        misread = [name for name in self._new if name in known and known[name].settings_digest != self._settings]
        if self._new:
            self.on_reading()
        touched: Span | None = None
        for name in track([name for name in spans if name in readable], "Deliveries"):
            first_s, last_s = spans[name]
            if name in self._new:
                touched = (min(first_s, touched[0]), max(last_s, touched[1])) if touched else spans[name]
            elif not (touched and first_s <= touched[1] and last_s >= touched[0]):
                continue
            # A file that was read before is laid over a late arrival that comes before it in the order.
            if arrival := self._arrival(receipts[name], spans, readable, None if name in self._new else touched):
                yield replace(arrival, withdraws=misread)
                misread = []
        if self._problems:
            raise InputError(*self._problems)

    def _rank(self, receipt: Receipt) -> tuple[int, list[str | int], str]:
        modified_ns = int(receipt.version) if receipt.version and receipt.version.isdecimal() else 0
        return modified_ns * (self.feed.order == "modified"), name_order(receipt.origin), receipt.origin

    def _examine(self, name: str, modified_ns: int, known: Receipt | None) -> Receipt | None:
        """Reads the file if it is new or changed. A file that was only touched keeps its place."""
        path = self.site.path.parent / name
        try:
            content = content_of(path)
            unchanged = known if known and known.content_digest == digest(content) else None
            if unchanged and unchanged.settings_digest == self._settings:
                return unchanged
            file = read_rows(self.site, self.name, path, content)
        except OSError as error:
            self._problems.append(Problem(path, "", f"{error.strerror}. Make it readable, or move it away."))
        except InputError as error:
            self._problems += error.problems
        else:
            stamps_s = epoch_seconds(pl.concat(rows["time"] for rows in file.by_series.values()))
            span = (int(stamps_s.min()), int(stamps_s.max())) if len(stamps_s) else None
            self._new[name], version = file, (unchanged and unchanged.version) or str(modified_ns)
            return Receipt(name, digest(content), self._settings, file.understood_as, span, version=version)
        return None

    def _read_again(self, name: str) -> FileRows:
        path = self.site.path.parent / name
        return read_rows(self.site, self.name, path, content_of(path))

    def _rows(self, name: str) -> FileRows:
        return self._new[name] if name in self._new else self._earlier(name)

    def _arrival(
        self, receipt: Receipt, spans: dict[str, Span], readable: set[str], only: Span | None
    ) -> Arrival | None:
        try:
            rows = self._rows(receipt.origin)
            near = neighbours(receipt.origin, spans) if needs_neighbours(self.feed, rows) else []
            others = [self._rows(name) for name in near if name in readable]
            delivery = deliver_rows(self.site, self.name, completed(self.feed, receipt.origin, rows, others))
        except InputError as error:
            self._problems += error.problems
            return None
        if only is None:
            return Arrival(replace(receipt, understood_as=delivery.understood_as), delivery)
        within = (pl.col("until").dt.epoch("s") >= only[0]) & (pl.col("time").dt.epoch("s") <= only[1])
        readings = {name: rows.filter(within) for name, rows in delivery.readings.items()}
        return Arrival(receipt, replace(delivery, readings=readings, doubts=()))
