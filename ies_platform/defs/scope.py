"""What the assets of one set of definitions share: the home, and a record of what went wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

import dagster as dg

from ies_platform.defs.liveness import show_alive
from ies_platform.errors import PlatformError
from ies_platform.home import Home, slug
from ies_platform.operations.outcomes import Outcome, attempt
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Scope:
    home: Home
    through: date | None = None  # partitions and simulated feeds reach at least this day
    workers: int | None = None  # None: one for each core
    again: bool = False  # compute even the days that are stored and current
    # The command line reads these after a run; in the UI they are in the run's log.
    errors: list[PlatformError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    feed_errors: dict[str, PlatformError] = field(default_factory=dict)  # by feed; they need not stop the work

    def warn(self, context: dg.AssetExecutionContext, message: str) -> None:
        self.warnings.append(message)
        context.log.warning(message)

    @contextmanager
    def working(
        self, context: dg.AssetExecutionContext, site: Site | None, work: str, lock: str | None = None
    ) -> Iterator[Outcome]:
        """An `attempt` in which a known error becomes a failure with its message."""
        try:
            show_alive(self.home, context.run.run_id)
            with attempt(self.home, site, work, lock) as outcome:
                yield outcome
        except (PlatformError, OSError) as error:
            self.errors.append(error if isinstance(error, PlatformError) else PlatformError(str(error)))
            raise dg.Failure(str(error), allow_retries=False) from None


def asset_key(site: Site, name: str) -> dg.AssetKey:
    return dg.AssetKey([slug(site.name), name])


def readings_key(site: Site, feed: str) -> dg.AssetKey:
    return asset_key(site, f"feed_{slug(feed)}")


def observations_key(site: Site, feed: str) -> dg.AssetKey:
    return asset_key(site, f"observations_{slug(feed)}")


def model_observations(site: Site) -> list[dg.AssetKey]:
    """The observations that the equations use."""
    return [observations_key(site, feed) for feed in dict.fromkeys(map(site.feed_of, site.model_series))]
