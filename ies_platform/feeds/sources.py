"""Where a feed's content comes from."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta

from ies_platform.errors import InputError
from ies_platform.feeds.readings import Delivery, deliver, read_file
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Source:
    """A feed's content at one moment. While both digests are unchanged, it need not be read again."""

    feed: str
    content: bytes
    content_digest: str
    settings_digest: str


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part if isinstance(part, bytes) else repr(part).encode())
    return hashed.hexdigest()[:16]


def open_source(site: Site, name: str, needed_through: date | None = None) -> Source:
    feed = site.feeds[name]
    if feed.simulator:
        # Far enough for the horizon of tomorrow's last step. `known_at` keeps controllers from seeing it early.
        ahead = timedelta(hours=24 + (site.dispatch.horizon if site.dispatch else 0) + 23)
        content = (max(site.clock.today() + timedelta(1), needed_through or date.min) + ahead).isoformat().encode()
    else:
        try:
            content = site.file_of(name).read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            message = f"Cannot read {site.file_of(name)}: {reason}. Paths are relative to the site file."
            raise InputError(site.problem(("feeds", name, "file"), message)) from None
    levels = [series for series in feed.series if series in site.charge_readings]
    return Source(name, content, digest(content), digest(feed, site.timezone, site.location, site.step, *levels))


def read_source(site: Site, source: Source) -> Delivery:
    feed = site.feeds[source.feed]
    if feed.simulator:
        from ies_platform.feeds.simulator import simulate_feed

        rows = simulate_feed(site, source.feed, date.fromisoformat(source.content.decode()))
        return deliver(site, source.feed, rows, f"simulated with seed {feed.simulator.seed}")
    return read_file(site, source.feed, site.file_of(source.feed), source.content)
