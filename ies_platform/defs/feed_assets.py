"""For each feed: its readings as delivered, and its validated observations with a check for each series."""

from collections.abc import Iterator

import dagster as dg

from ies_platform.defs import metadata
from ies_platform.defs.scope import Scope, observations_key, readings_key
from ies_platform.errors import PlatformError
from ies_platform.feeds.observations import Validation, observe
from ies_platform.feeds.sources import open_source, read_source
from ies_platform.home import slug
from ies_platform.progress import announce
from ies_platform.site.schema import Site
from ies_platform.warehouse import feed_tables
from ies_platform.warehouse.store import transaction


def readings_asset(scope: Scope, site: Site, feed: str) -> dg.AssetsDefinition:
    origin = site.feeds[feed].file or "the seeded simulator (invented data)"

    @dg.asset(
        key=readings_key(site, feed),
        group_name=slug(site.name),
        kinds={"polars", "duckdb"},
        description=f"The rows of {metadata.as_text(origin)}, in UTC and common units. Only changes are written.",
    )
    def readings() -> dg.MaterializeResult[None]:
        with scope.working(f"{site.name} feed {feed}"):
            return read_feed(scope, site, feed)

    return readings


def read_feed(scope: Scope, site: Site, feed: str) -> dg.MaterializeResult[None]:
    source = open_source(site, feed, scope.through)
    with transaction(scope.home) as db:
        receipt = feed_tables.latest_receipt(db, site, feed)
    if receipt and receipt.is_for(source):
        understood_as, added, superseded = receipt.understood_as, 0, 0
    else:
        announce(f"Reading feed '{feed}'")
        delivery = read_source(site, source)
        with transaction(scope.home) as db:
            feed_tables.save_site(db, site)
            added, superseded = feed_tables.save_delivery(db, site, source, delivery)
        understood_as = delivery.understood_as
    return dg.MaterializeResult(
        metadata={"understood_as": understood_as, "readings_added": added, "readings_superseded": superseded},
        data_version=dg.DataVersion(source.content_digest + source.settings_digest),
    )


def observations_asset(scope: Scope, site: Site, feed: str) -> dg.AssetsDefinition:
    key, names = observations_key(site, feed), list(site.feeds[feed].series)
    description = "The Great Expectations suite generated for this series. Rows that fail are repaired or flagged."

    @dg.asset(
        key=key,
        deps=[readings_key(site, feed)],
        group_name=slug(site.name),
        kinds={"greatexpectations", "duckdb"},
        description="The feed's series on the site's step: validated, repaired, and with when each value became known.",
        check_specs=[dg.AssetCheckSpec(f"expect_{slug(name)}", asset=key, description=description) for name in names],
    )
    def observations(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None]]:
        with scope.working(f"{site.name} feed {feed}"):
            validations = observe_feed(scope, context, site, feed)
        yield dg.MaterializeResult(
            metadata={
                "series": metadata.table(
                    [
                        {"series": n, "unit": site.unit_of(n), "rows": v.rows, "found": str(v)}
                        for n, v in validations.items()
                    ]
                )
            },
            check_results=[_check_result(name, validation) for name, validation in validations.items()],
        )

    return observations


def observe_feed(scope: Scope, context: dg.AssetExecutionContext, site: Site, feed: str) -> dict[str, Validation]:
    names = list(site.feeds[feed].series)
    with transaction(scope.home) as db:
        receipt = feed_tables.latest_receipt(db, site, feed)
        if receipt is None:
            raise PlatformError(f"Feed '{feed}' has not been read yet. Materialise its feed asset first.")
        stored = {name: feed_tables.load_validation(db, site, name, receipt.delivery) for name in names}
        due = {name: feed_tables.load_readings(db, site, name) for name in names if not stored[name]}
    observed = {
        name: observe(readings, site.series[name], site.clock, name in site.charge_readings)
        for name, readings in due.items()
    }
    with transaction(scope.home) as db:
        for name, (rows, validation) in observed.items():
            feed_tables.save_observations(db, site, name, receipt.delivery, rows, validation)
            if not validation.passed:
                scope.warn(context, f"{site.file_of(feed).name}: series '{name}': {validation}.")
    return {name: stored[name] or observed[name][1] for name in names}


def _check_result(series: str, validation: Validation) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=f"expect_{slug(series)}",
        passed=validation.passed,
        severity=dg.AssetCheckSeverity.WARN,
        description=str(validation),
        metadata={"rows": validation.rows, **validation.failed, "unrepaired_hours": validation.unrepaired_hours},
    )
