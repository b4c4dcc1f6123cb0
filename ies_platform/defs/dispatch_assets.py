"""The daily dispatch of each strategy."""

from inspect import getdoc
from typing import Any

import dagster as dg
import polars as pl

from ies_platform.defs import metadata, partitions
from ies_platform.defs.adp_assets import VALUE_FUNCTIONS
from ies_platform.defs.dispatching import saved_days
from ies_platform.defs.scope import Scope, asset_key, observations_key
from ies_platform.dispatch.day import ADP, STRATEGIES, DayResult, needs_forecaster
from ies_platform.dispatch.measured import DESCRIPTION, series_needed
from ies_platform.errors import PlatformError
from ies_platform.home import slug
from ies_platform.report.dispatch_chart import dispatch_chart
from ies_platform.site.schema import Site


def dispatch_asset(scope: Scope, site: Site, strategy: str) -> dg.AssetsDefinition:
    key = asset_key(site, f"dispatch_{strategy}")
    day_before = dg.AssetDep(key, partition_mapping=dg.TimeWindowPartitionMapping(start_offset=-1, end_offset=-1))
    controller = STRATEGIES.get(strategy)
    read = site.model_series + series_needed(site, strategy)
    upstream = [observations_key(site, feed) for feed in {site.feed_of(name) for name in read}]
    upstream += [asset_key(site, "forecaster")] * needs_forecaster(strategy)
    upstream += [asset_key(site, VALUE_FUNCTIONS)] * (strategy == ADP)
    simulated = f"{getdoc(controller)} Simulated, and settled against what happened."

    @dg.asset(
        key=key,
        deps=[day_before, *upstream],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.daily(site, scope.through),
        backfill_policy=dg.BackfillPolicy.single_run(),
        description=simulated if controller else DESCRIPTION,
    )
    def dispatch(context: dg.AssetExecutionContext) -> None:
        with scope.working(context, site, f"dispatch {strategy}", f"days {strategy}"):
            saved: dict[str, dict[str, Any]] = {}
            try:
                for result in saved_days(scope, context, site, strategy):
                    saved[result.day.isoformat()] = _describe(site, result)
                    for warning in result.warnings:
                        scope.warn(context, warning)
            except PlatformError:
                # The run fails, but its other days are done.
                for day, about in saved.items():
                    context.log_event(dg.AssetMaterialization(key, metadata=about, partition=day))
                raise
            for day, about in saved.items():
                context.add_asset_metadata(about, partition_key=day)

    return dispatch


def _describe(site: Site, result: DayResult) -> dict[str, Any]:
    costs = result.tables["costs"].filter(pl.col("cost") != 0).rename({"cost": f"cost ({site.currency})"})
    accuracy = {"gap": result.gap, "largest_gas_pipe_error": result.tables["gas_pipe_errors"]["error"].max()}
    return {
        **{name: value for name, value in accuracy.items() if value is not None},
        f"cost_{site.currency.lower()}": round(result.cost, 2),
        "emissions_kg": round(result.emissions_kg, 1),
        "unserved_kwh": round(result.unserved_kwh, 3),
        "started_from": "the day before" if result.received else "the site file's initial state",
        "chart": metadata.picture(dispatch_chart(site, result.tables["flows"], result.tables["levels"])),
        "costs": metadata.table(costs.to_dicts()),
        "warnings": " ".join(result.warnings) or "none",
    }
