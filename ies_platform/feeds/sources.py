"""Where a feed's content comes from."""

from collections.abc import Sequence
from datetime import date

from ies_platform.feeds.arrivals import NO_READINGS, Arrival, Held, Source
from ies_platform.feeds.folders import Folder
from ies_platform.feeds.listing import is_several
from ies_platform.feeds.readings import Delivery
from ies_platform.feeds.single_sources import OneFile, Simulated
from ies_platform.feeds.span import refuse_long_span
from ies_platform.feeds.versions import overlaid, span_of
from ies_platform.site.schema import Site

_MOST_DESCRIBED = 10


def open_source(site: Site, name: str, needed_through: date | None = None, sample: bool = False) -> Source:
    """With `sample`, a service is asked for its last week only."""
    feed = site.feeds[name]
    if feed.simulator:
        return Simulated(site, name, needed_through)
    if feed.file:
        return (Folder if is_several(site.path.parent, feed.file) else OneFile)(site, name)
    from ies_platform.feeds.services.catalogue import remote_source  # the HTTP library takes a while to import

    return remote_source(site, name, sample)


def read_source(site: Site, source: Source) -> Delivery:
    """All that it has, in memory."""
    return merged(source, list(source.arrivals(Held())))


def merged(source: Source, arrivals: Sequence[Arrival]) -> Delivery:
    """The readings that an empty store would hold after these."""
    readings = dict.fromkeys(source.feed.series, NO_READINGS)
    for arrival in arrivals:
        for name, rows in arrival.delivery.readings.items():
            readings[name] = overlaid(readings[name], rows)
            refuse_long_span(arrival.receipt.origin, name, span_of(readings[name]))
    doubts = (*source.warnings, *(doubt for arrival in arrivals for doubt in arrival.delivery.doubts))
    if len(arrivals) == 1 and not isinstance(source, Folder):
        return Delivery(readings, arrivals[0].receipt.understood_as, doubts)
    lines = [f"\n  {each.receipt.origin}: {each.receipt.understood_as}" for each in arrivals[-_MOST_DESCRIBED:]]
    shown = "in this order" if len(lines) == len(arrivals) else f"the last {len(lines)} in this order"
    return Delivery(readings, f"{len(arrivals):,} deliveries, {shown}:{''.join(lines)}", doubts)
