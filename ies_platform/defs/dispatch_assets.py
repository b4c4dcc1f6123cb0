"""The daily dispatch of each strategy."""

import time
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache
from inspect import getdoc
from typing import Any

import dagster as dg
import polars as pl

from ies_platform.defs import metadata, partitions
from ies_platform.defs.adp_assets import VALUE_FUNCTIONS, current_values
from ies_platform.defs.forecast_assets import logged_forecaster
from ies_platform.defs.scope import Scope, asset_key, observations_key
from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.day import ADP, STRATEGIES, DayResult, dispatch_day, follows_guide, needs_forecaster
from ies_platform.dispatch.measured import DESCRIPTION, MEASURED, measured_day, series_needed
from ies_platform.dispatch.plant import Plant
from ies_platform.errors import InputError, PlatformError
from ies_platform.forecast.prediction import Predictor
from ies_platform.home import slug
from ies_platform.progress import announce, track
from ies_platform.report.dispatch_chart import dispatch_chart
from ies_platform.site.schema import Site
from ies_platform.warehouse.archive import archive_old_forecasts
from ies_platform.warehouse.day_tables import load_handover, save_dispatch
from ies_platform.warehouse.feed_tables import load_history
from ies_platform.warehouse.plan_tables import load_guide
from ies_platform.warehouse.store import transaction

# A transaction costs as much as solving several days; a crash loses at most this much work.
_SECONDS_BETWEEN_SAVES = 5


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
        with scope.working(f"{site.name} days {strategy}"):
            saved: dict[str, dict[str, Any]] = {}
            try:
                for result in _saved_days(scope, context, site, strategy):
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


def _saved_days(scope: Scope, context: dg.AssetExecutionContext, site: Site, strategy: str) -> Iterator[DayResult]:
    """Each day's result once it is stored. A day that fails holds up no other; the errors come at the end."""
    days, needed = partitions.days_of(context), series_needed(site, strategy)
    announce(f"Dispatching {days[0]} to {days[-1]} with {strategy}")
    with transaction(scope.home) as db:
        history = load_history(db, site)
        plant = Plant(site, load_guide(db, site) if follows_guide(strategy) else None)

    @lru_cache(maxsize=1)
    def predictor(month: date) -> Predictor | None:
        if not needs_forecaster(strategy):
            return None
        return Predictor(history, logged_forecaster(scope, context, history, month, days[-1]))

    problems = list(history.gaps(site.clock.steps(days[0], days[-1]), needed))
    failures: list[str] = []
    unsaved: list[DayResult] = []
    latest, saved_at = None, time.monotonic()
    for day in track(history.covered(days, needed), "Days"):
        received = latest.left if latest and latest.day == day - timedelta(1) else None
        if received is None:
            with transaction(scope.home) as db:
                received = load_handover(db, site, strategy, day - timedelta(1))
        try:
            if strategy == MEASURED:
                latest = measured_day(plant, history, day, received)
            else:
                own = predictor(day.replace(day=1))
                values = current_values(scope, Crew(plant), own, day) if own and strategy == ADP else None
                latest = dispatch_day(plant, history, day, strategy, received, own, values)
            unsaved.append(latest)
        except InputError as error:
            problems += error.problems
        except PlatformError as error:
            failures.append(f"{day}: {error}")
        if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
            yield from _save(scope, site, strategy, unsaved)
            unsaved, saved_at = [], time.monotonic()
    yield from _save(scope, site, strategy, unsaved)
    if failures:
        raise PlatformError("\n".join([*failures, *map(str, problems)]))
    if problems:
        raise InputError(*problems)


def _save(scope: Scope, site: Site, strategy: str, results: list[DayResult]) -> list[DayResult]:
    with transaction(scope.home) as db:
        save_dispatch(db, site, strategy, results)
        archive_old_forecasts(db, scope.home, site)
    return results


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
