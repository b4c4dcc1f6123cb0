"""For each feed: its readings as delivered, and its validated observations with a check for each series."""

import time
from collections.abc import Iterator
from functools import partial

import dagster as dg

from ies_platform.defs import metadata
from ies_platform.defs.ingesting import observe_feed, read_feed
from ies_platform.defs.scope import Scope, observations_key, readings_key
from ies_platform.errors import PlatformError
from ies_platform.feeds.arrivals import digest
from ies_platform.feeds.observations import Validation
from ies_platform.home import slug
from ies_platform.operations.freshness import series_ends_s, silences, watched_series
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import transaction

_ANSWERS, _FRESH = "answers", "fresh"


def readings_asset(scope: Scope, site: Site, feed: str) -> dg.AssetsDefinition:
    key, keys = readings_key(site, feed), site.feeds[feed]
    origin = "the seeded simulator (invented data)" if keys.simulator else keys.file or f"its {keys.source_key} source"
    # An outage fails this check and not the asset, so that a schedule is still made from what is stored.
    check = dg.AssetCheckSpec(_ANSWERS, asset=key, description="The server gave a usable reply to each request.")

    @dg.asset(
        key=key,
        group_name=slug(site.name),
        kinds={"polars", "duckdb"},
        description=f"The rows of {metadata.as_text(origin)}, in UTC and common units. Only changes are written.",
        check_specs=[check] * keys.is_remote,
    )
    def readings(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
        with scope.working(context, site, f"feed {feed}") as outcome:
            try:
                intake = read_feed(scope, site, feed, partial(scope.warn, context))
            except PlatformError as error:
                scope.feed_errors[feed] = error
                raise
            outcome.error = str(intake.outage) if intake.outage else None
        if intake.outage:
            scope.feed_errors[feed] = intake.outage
            context.log.error(str(intake.outage))
        answered = dg.AssetCheckResult(
            check_name=_ANSWERS, passed=not intake.outage, description=str(intake.outage or "")
        )
        yield dg.MaterializeResult(
            metadata={
                "understood_as": intake.receipts[-1].understood_as if intake.receipts else "nothing has come yet",
                "readings_added": intake.added,
                "readings_superseded": intake.superseded,
            },
            data_version=dg.DataVersion(digest(*((r.content_digest, r.settings_digest) for r in intake.receipts))),
            check_results=[answered] * keys.is_remote,
        )

    return readings


def observations_asset(scope: Scope, site: Site, feed: str) -> dg.AssetsDefinition:
    key, names = observations_key(site, feed), list(site.feeds[feed].series)
    description = "The Great Expectations suite generated for this series. Rows that fail are repaired or flagged."
    watched = [name for name in watched_series(site) if name in names and site.is_automated]
    checks = [dg.AssetCheckSpec(f"expect_{slug(name)}", asset=key, description=description) for name in names]
    checks += [dg.AssetCheckSpec(_FRESH, asset=key, description="No series is silent for too long.")] * bool(watched)

    @dg.asset(
        key=key,
        deps=[readings_key(site, feed)],
        group_name=slug(site.name),
        kinds={"greatexpectations", "duckdb"},
        description="The feed's series on the site's step: validated, repaired, and with when each value became known.",
        check_specs=checks,
    )
    def observations(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
        with scope.working(context, site, f"validation of {feed}", f"feed {feed}"):
            validations = observe_feed(scope, site, feed, partial(scope.warn, context))
            fresh = [_freshness(scope, site, watched)] if watched else []
        yield dg.MaterializeResult(
            metadata={
                "series": metadata.table(
                    [
                        {"series": n, "unit": site.unit_of(n), "rows": v.rows, "found": str(v)}
                        for n, v in validations.items()
                    ]
                )
            },
            check_results=[_check_result(name, validation) for name, validation in validations.items()] + fresh,
        )

    return observations


def _freshness(scope: Scope, site: Site, names: list[str]) -> dg.AssetCheckResult:
    now_s = int(time.time())
    with transaction(scope.home) as db:
        late = silences(site, names, series_ends_s(db, site, now_s), now_s)
    description = " ".join(f"'{name}' {how}." for name, how in late.items())
    return dg.AssetCheckResult(
        check_name=_FRESH, passed=not late, severity=dg.AssetCheckSeverity.WARN, description=description
    )


def _check_result(series: str, validation: Validation) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=f"expect_{slug(series)}",
        passed=validation.passed,
        severity=dg.AssetCheckSeverity.WARN,
        description=str(validation),
        metadata={"rows": validation.rows, **validation.failed, "unrepaired_hours": validation.unrepaired_hours},
    )
