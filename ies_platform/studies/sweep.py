"""A plan or a dispatch for each variant of a sweep."""

import json
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial

import polars as pl

from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.errors import PlatformError
from ies_platform.feeds.history import History
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.model.loading import sweep_sites
from ies_platform.planning.clustering import cluster_days, is_clustered
from ies_platform.planning.plan import make_plan
from ies_platform.site.sweep_schema import spelt
from ies_platform.studies.simulation import Simulation, simulate
from ies_platform.studies.variant import Variant
from ies_platform.workers import in_parallel

Tables = dict[str, pl.DataFrame]
Outcome = tuple[Tables, list[str]]  # with its warnings


def run_sweep(
    history: History, name: str, forecasters: dict[date, Forecaster], guide: PlannedLevels | None, workers: int | None
) -> Tables:
    """A variant that fails is stored with its error, and holds up no other."""
    sweep, sites = history.site.sweeps[name], sweep_sites(history.site, name)
    cases, days = sweep.variants(), sweep.dispatch
    variants = [Variant.of(history, sites[label].document, case.scale) for label, case in cases.items()]
    if days:
        tasks = [
            partial(_dispatch, Simulation(each, days.strategy, days.days(), forecasters, guide)) for each in variants
        ]
    else:
        tasks = [partial(_plan, each, str(sweep.plan)) for each in variants]
    frames = defaultdict(list)
    outcomes = in_parallel(_attempt, tasks, workers, "Variants")
    for number, ((label, case), ((tables, warnings), error)) in enumerate(zip(cases.items(), outcomes, strict=True), 1):
        settings = [(path, spelt(value)) for path, value in case.values.items()]
        settings += [(f"scale.{series}", f"{factor:g}") for series, factor in case.scale.items()]
        settings += [("without", component) for component in case.without]
        about = {"label": [label], "error": pl.Series([error], dtype=pl.String), "warnings": json.dumps(warnings)}
        tables["sweep_variants"] = pl.DataFrame(about)
        tables["sweep_settings"] = pl.DataFrame(settings, {"path": pl.String, "value": pl.String}, orient="row")
        for table, rows in tables.items():
            frames[table].append(rows.with_columns(variant=number))
    return {table: pl.concat(rows, how="diagonal_relaxed") for table, rows in frames.items()}


def _attempt(task: Callable[[], Outcome]) -> tuple[Outcome, str | None]:
    try:
        return task(), None
    except PlatformError as error:
        return ({}, []), str(error)


def _plan(variant: Variant, name: str) -> Outcome:
    history = variant.history()
    plan = history.site.plans[name]
    outcome = make_plan(history, name, cluster_days(history.site, plan, history) if is_clustered(plan) else None)
    kept = {table: rows for table, rows in outcome.tables.items() if table in ("plan_results", "plan_capacities")}
    return {f"sweep_{table}": rows.with_columns(plan=pl.lit(name)) for table, rows in kept.items()}, outcome.warnings


def _dispatch(simulation: Simulation) -> Outcome:
    done = simulate(simulation)
    kwh = pl.col("power_kw") * done.step_hours
    energy = done.flows.group_by("component", "node", maintain_order=True).agg(
        given_kwh=kwh.clip(0).sum(), taken_kwh=(-kwh).clip(0).sum()
    )
    days = done.days.with_columns(strategy=pl.lit(simulation.strategy))
    return {"sweep_days": days, "sweep_energy": energy}, done.warnings
