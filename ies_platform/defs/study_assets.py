"""Sweeps, partitioned by name, and replays, partitioned by plan."""

import json
from datetime import date

import dagster as dg
from pydantic import Field

from ies_platform.defs import metadata, partitions
from ies_platform.defs.forecast_assets import logged_forecaster
from ies_platform.defs.plan_assets import plan_is_current
from ies_platform.defs.scope import Scope, asset_key, observations_key
from ies_platform.dispatch.day import needs_forecaster
from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.feeds.history import History
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.home import slug
from ies_platform.progress import announce
from ies_platform.report.plan_charts import sweep_charts
from ies_platform.site.schema import Site
from ies_platform.studies.replay import replay_plan, replay_request
from ies_platform.studies.sweep import run_sweep
from ies_platform.warehouse.plan_tables import load_guide, load_plan
from ies_platform.warehouse.provenance import Origin
from ies_platform.warehouse.site_tables import load_inputs
from ies_platform.warehouse.store import transaction
from ies_platform.warehouse.study_tables import save_replay, save_sweep


class SweepConfig(dg.Config):
    workers: int | None = Field(None, ge=1, description="Processes at a time. Else one for each core")


class ReplayConfig(SweepConfig):
    strategy: str = "mpc"
    first_day: str | None = Field(None, description="Such as 2023-03-20. Else the first of the plan's period")
    last_day: str | None = Field(None, description="Else the last of the plan's period")
    solution: int | None = Field(None, ge=1, description="Else the selected one")
    stage: int = 1


def sweep_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "sweep"),
        deps=[observations_key(site, feed) for feed in site.feeds],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.named(site.sweeps),
        description="A plan or a simulated dispatch for each variant of the site file, side by side.",
    )
    def sweep(context: dg.AssetExecutionContext, config: SweepConfig) -> dg.MaterializeResult[None]:
        name = partitions.name_of(context, site.sweeps)
        with scope.working(context, site, f"sweep {name}"):
            with transaction(scope.home) as db:
                (history, origin), days = load_inputs(db, site), site.sweeps[name].dispatch
                origin.guide = load_guide(db, site) if days else None
            forecasters = _forecasters(scope, context, history, origin, days.strategy, days.days()) if days else {}
            announce(f"Running {len(site.sweeps[name].variants())} variants")
            tables = run_sweep(history, name, forecasters, origin.guide, config.workers)
            variants = tables["sweep_variants"]
            if not variants["error"].has_nulls():
                failures = variants.select("error").unique(maintain_order=True).to_series()
                raise InputError(*(Problem("", "", error) for error in failures))
            with transaction(scope.home) as db:
                save_sweep(db, site, name, tables, origin)
        for label, error, warnings in variants.select("label", "error", "warnings").iter_rows():
            for message in [f"It failed: {error}"] if error else json.loads(warnings)[:3]:
                scope.warn(context, f"Variant '{label}': {message}")
        if "sweep_days" in tables:
            figures = tables["sweep_days"].drop("strategy", "day").group_by("variant").sum()
        else:
            shown = ("variant", "annual_cost", "checked_annual_cost", "emissions_kg", "checked_emissions_kg", "gap")
            figures = tables["sweep_plan_results"].filter("selected").select(shown)
        rows = variants.select("variant", "label").join(figures, "variant", how="left").sort("variant")
        checked = {"checked_annual_cost": "cost", "checked_emissions_kg": "emissions_kg"}
        yearly = "sweep_days" not in tables
        charts = sweep_charts(site, rows.drop("emissions_kg").rename(checked) if yearly else rows, yearly)
        about = {"variants": metadata.table(rows.to_dicts()), **metadata.charts(charts)}
        return dg.MaterializeResult(metadata={"currency": site.currency, **about})

    return sweep


def replay_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "plan_replay"),
        deps=[asset_key(site, "plan")],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.named(site.plans),
        description="The planned plant and today's, simulated under forecast error, beside the plan's promise.",
    )
    def plan_replay(context: dg.AssetExecutionContext, config: ReplayConfig) -> dg.MaterializeResult[None]:
        name = partitions.name_of(context, site.plans)
        with scope.working(context, site, f"replay {name}"):
            replay = replay_request(site, name, **config.model_dump(exclude={"workers"}))
            if not plan_is_current(scope, site, name):
                raise PlatformError(f"Plan '{name}' is missing or out of date. Materialise it first.")
            with transaction(scope.home) as db:
                (history, origin), stored = load_inputs(db, site), load_plan(db, site, name)
            forecasters = _forecasters(scope, context, history, origin, replay.strategy, replay.days)
            announce(f"Replaying {replay.days[0]} to {replay.days[-1]} with {replay.strategy}, planned and as it is")
            tables, warnings = replay_plan(history, replay, stored, forecasters, config.workers)
            with transaction(scope.home) as db:
                save_replay(db, site, name, tables, origin)
        for warning in warnings:
            scope.warn(context, warning)
        return dg.MaterializeResult(metadata={"currency": site.currency, **metadata.figures(tables["replay_results"])})

    return plan_replay


def _forecasters(
    scope: Scope, context: dg.AssetExecutionContext, history: History, origin: Origin, strategy: str, days: list[date]
) -> dict[date, Forecaster]:
    history.actuals(history.site.clock.steps(days[0], days[-1]))  # refuses gaps before any training
    months = sorted({day.replace(day=1) for day in days}) if needs_forecaster(strategy) else []
    return {month: logged_forecaster(scope, context, history, origin, month) for month in months}
