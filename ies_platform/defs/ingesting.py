"""Bringing one feed up to date in the store. Reading and validating are done outside its lock."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from ies_platform.defs.scope import Scope
from ies_platform.errors import InputError, Outage, PlatformError, combined
from ies_platform.feeds.arrivals import READINGS, Arrival, Held, Receipt, Source
from ies_platform.feeds.observations import Validation, observe_since
from ies_platform.feeds.sources import open_source
from ies_platform.progress import announce
from ies_platform.site.schema import Site
from ies_platform.warehouse import delivery_tables, feed_tables
from ies_platform.warehouse.provider_tables import load_past_coverage
from ies_platform.warehouse.site_tables import save_site
from ies_platform.warehouse.store import transaction

Warn = Callable[[str], None]
_SECONDS_BETWEEN_SAVES = 2  # a transaction costs more than reading a small file


@dataclass
class Intake:
    receipts: list[Receipt]
    added: int = 0
    superseded: int = 0
    outage: Outage | None = None


def read_feed(scope: Scope, site: Site, feed: str, warn: Warn) -> Intake:
    """What is sound is stored, also if a file or a request fails. An outage is returned, and bad input raised."""

    def held_rows(kind: str, series: str) -> pl.DataFrame:
        with transaction(scope.home) as db:
            return (delivery_tables.load_readings if kind == READINGS else load_past_coverage)(db, site, series)

    with transaction(scope.home) as db:
        save_site(db, site)
        receipts = delivery_tables.load_receipts(db, site, feed)
    source, intake = open_source(site, feed, scope.through), Intake(list(receipts))
    source.on_reading = lambda: announce(f"Reading feed '{feed}'")
    errors: list[PlatformError] = []
    for batch in _batches(source, Held(receipts, held_rows), errors):
        with transaction(scope.home) as db:
            for arrival in batch:
                try:
                    saved = delivery_tables.save_arrival(db, site, feed, arrival)
                except InputError as error:
                    errors.append(error)
                    continue
                intake.receipts.append(arrival.receipt)
                intake.added, intake.superseded = intake.added + saved.added, intake.superseded + saved.superseded
                source.warnings += [*arrival.delivery.doubts, *_corrections(feed, arrival, saved.overruled)]
    for warning in dict.fromkeys(source.warnings):
        warn(warning)
    if len(errors) == 1 and isinstance(errors[0], Outage):
        intake.outage = errors[0]
    elif errors:
        if len(intake.receipts) > len(receipts):
            observe_feed(scope, site, feed, warn)
        raise combined(errors)
    return intake


def _batches(source: Source, held: Held, errors: list[PlatformError]) -> Iterator[list[Arrival]]:
    batch: list[Arrival] = []
    saved_at = time.monotonic()
    try:
        for arrival in source.arrivals(held):
            batch.append(arrival)
            if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                yield batch
                batch, saved_at = [], time.monotonic()
    except PlatformError as error:
        errors.append(error)
    if batch:
        yield batch


def _corrections(feed: str, arrival: Arrival, overruled: dict[str, int]) -> list[str]:
    origin = arrival.receipt.origin
    earlier = [f"{count:,} of {'its own' if other == origin else other}" for other, count in overruled.items()]
    return [
        f"Feed '{feed}': {origin} replaces stored values: {', '.join(earlier[:5])}. They stay in `readings`."
    ] * bool(earlier)


def observe_feed(scope: Scope, site: Site, feed: str, warn: Warn) -> dict[str, Validation]:
    """Validates each series from where its readings have changed."""
    validations = {}
    for name, series in site.feeds[feed].series.items():
        with transaction(scope.home) as db:
            if (due := feed_tables.load_due(db, site, name)) is None:
                validations[name] = feed_tables.load_validation(db, site, name)
                continue
        observed = observe_since(due.readings, series, site.clock, name in site.charge_readings, due.row_s, due.since_s)
        with transaction(scope.home) as db:
            feed_tables.save_observations(db, site, name, due, observed)
            validations[name] = feed_tables.load_validation(db, site, name)
        if not validations[name].passed:
            file = site.feeds[feed].file
            warn(f"{file or f'Feed {feed!r}'}: series '{name}': {validations[name]}.")
    return validations
