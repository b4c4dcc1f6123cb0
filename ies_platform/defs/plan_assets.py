"""Typical days and capacity plans, partitioned by plan."""

import dagster as dg
import polars as pl

from ies_platform.defs import metadata, partitions
from ies_platform.defs.scope import Scope, asset_key, model_observations
from ies_platform.feeds.history import History
from ies_platform.home import slug
from ies_platform.planning.sizing import make_plan
from ies_platform.planning.typical_days import TypicalDays, cluster_days, clustering_digest, is_clustered
from ies_platform.site.schema import Site
from ies_platform.warehouse import plan_tables
from ies_platform.warehouse.feed_tables import load_history
from ies_platform.warehouse.store import transaction


def typical_days_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "typical_days"),
        deps=model_observations(site),
        group_name=slug(site.name),
        kinds={"scikitlearn"},
        partitions_def=partitions.plans(site),
        description="The few days that stand for the plan's period, with each node's day of peak demand added.",
    )
    def typical_days(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        name = partitions.plan_of(context, site)
        with scope.working(f"{site.name} plan {name}"):
            _, typical = _cluster_if_due(scope, site, name)
        if typical is None:
            return dg.MaterializeResult(metadata={"typical_days": "each day stands for itself"})
        days = typical.members.group_by("typical_day").agg(
            stands_for_days=pl.len(), first_of_them=pl.col("day").min().cast(pl.String), extreme=pl.col("extreme").any()
        )
        return dg.MaterializeResult(metadata={"typical_days": metadata.table(days.sort("typical_day").to_dicts())})

    return typical_days


def plan_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "plan"),
        deps=[asset_key(site, "typical_days"), *model_observations(site)],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.plans(site),
        description="The sizes of least annual cost, checked over every step and set beside adding nothing.",
    )
    def plan(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        name = partitions.plan_of(context, site)
        with scope.working(f"{site.name} plan {name}"):
            outcome = make_plan(site, site.plans[name], *_cluster_if_due(scope, site, name))
            with transaction(scope.home) as db:
                plan_tables.save_plan(db, site, name, outcome)
        for warning in outcome.warnings:
            scope.warn(context, warning)
        figures = {
            key: round(value, 6 if key == "gap" else 0)
            for key, value in outcome.summary.row(0, named=True).items()
            if value is not None
        }
        capacities = metadata.table(outcome.capacities.to_dicts())
        return dg.MaterializeResult(metadata={"currency": site.currency, **figures, "capacities": capacities})

    return plan


def _cluster_if_due(scope: Scope, site: Site, name: str) -> tuple[History, TypicalDays | None]:
    plan = site.plans[name]
    with transaction(scope.home) as db:
        history = load_history(db, site)
        inputs_digest = clustering_digest(site, plan, history)
        typical = plan_tables.load_typical_days(db, site, name, inputs_digest)
    if typical is None:
        typical = cluster_days(site, plan, history) if is_clustered(plan) else None
        with transaction(scope.home) as db:
            plan_tables.save_typical_days(db, site, name, typical, inputs_digest)
    return history, typical
