"""Typical days and capacity plans, partitioned by plan."""

from typing import Any

import dagster as dg
import polars as pl

from ies_platform.defs import metadata, partitions
from ies_platform.defs.scope import Scope, asset_key, model_observations
from ies_platform.feeds.history import History
from ies_platform.home import slug
from ies_platform.planning.clustering import cluster_days, is_clustered, plan_digest
from ies_platform.planning.plan import make_plan
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.report.plan_charts import plan_charts, typical_day_charts
from ies_platform.site.schema import Site
from ies_platform.warehouse import plan_tables
from ies_platform.warehouse.feed_tables import load_history
from ies_platform.warehouse.site_tables import load_inputs, save_site
from ies_platform.warehouse.store import transaction

_SHOWN = {
    "stages": "plan_stages",
    "staged_or_at_once": "plan_comparisons",
    "worst_case_rounds": "plan_rounds",
    "capacities": "plan_capacities",
    "cash_flow": "plan_cash_flows",
}


def typical_days_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "typical_days"),
        deps=model_observations(site),
        group_name=slug(site.name),
        kinds={"scikitlearn"},
        partitions_def=partitions.named(site.plans),
        description="The few days that stand for the plan's period, with each node's day of peak demand added.",
    )
    def typical_days(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        name = partitions.name_of(context, site.plans)
        with scope.working(context, site, f"typical days of {name}", f"plan {name}"):
            with transaction(scope.home) as db:
                history = load_history(db, site)
            typical, inputs_digest = _cluster_if_due(scope, history, name)
        about: dict[str, Any] = {"typical_days": "each day stands for itself"}
        if typical:
            tables = {"typical_days": typical.days, "clustering_error": typical.errors}
            about = {label: metadata.table(rows.to_dicts()) for label, rows in tables.items()}
            about |= metadata.charts(typical_day_charts(site, typical.days, typical.profiles))
        return dg.MaterializeResult(metadata=about, data_version=dg.DataVersion(inputs_digest))

    return typical_days


def plan_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "plan"),
        deps=[asset_key(site, "typical_days"), *model_observations(site)],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.named(site.plans),
        description="The sizes of least annual cost, checked over every step and set beside adding nothing.",
    )
    def plan(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        name = partitions.name_of(context, site.plans)
        with scope.working(context, site, f"plan {name}"):
            with transaction(scope.home) as db:
                history, origin = load_inputs(db, site)
            typical, inputs_digest = _cluster_if_due(scope, history, name)
            outcome = make_plan(history, name, typical)
            with transaction(scope.home) as db:
                plan_tables.save_plan(db, site, name, outcome, inputs_digest, origin)
                save_site(db, site)  # it may be the guide of stored days
        for warning in outcome.warnings:
            scope.warn(context, warning)
        chart = metadata.charts(plan_charts(site, outcome.tables))
        return dg.MaterializeResult(metadata={"currency": site.currency, **chart, **_describe(outcome.tables)})

    return plan


def plan_is_current(scope: Scope, site: Site, name: str) -> bool:
    with transaction(scope.home) as db:
        stored = db.select("plan_results", site=site.name, plan=name)["inputs_digest"]
        return plan_digest(site, name, load_history(db, site)) in stored


def _cluster_if_due(scope: Scope, history: History, name: str) -> tuple[TypicalDays | None, str]:
    site = history.site
    plan, inputs_digest = site.plans[name], plan_digest(site, name, history)
    with transaction(scope.home) as db:
        typical = plan_tables.load_typical_days(db, site, name, inputs_digest)
    if typical is None:
        typical = cluster_days(site, plan, history) if is_clustered(plan) else None
        with transaction(scope.home) as db:
            plan_tables.save_typical_days(db, site, name, typical, inputs_digest)
    return typical, inputs_digest


def _describe(tables: dict[str, pl.DataFrame]) -> dict[str, Any]:
    results = tables["plan_results"]
    selected = results.filter("selected")
    about = metadata.figures(selected.drop("selected"))
    if results.height > 1:
        shown = ("solution", "selected", "annual_cost", "emissions_kg", "life_cycle_kg", "score", "gap")
        about |= metadata.figures(tables["plan_fronts"]) | {"front": metadata.table(results.select(shown).to_dicts())}
    for label, table in _SHOWN.items():
        rows = tables[table].filter(solution=selected["solution"].item()).drop("solution") if table in tables else None
        if rows is not None and (rows.height > 1 or label == "capacities"):
            about[label] = metadata.table(rows.to_dicts())
    return about
