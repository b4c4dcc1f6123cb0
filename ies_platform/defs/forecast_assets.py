"""The monthly forecaster."""

from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

import dagster as dg
import polars as pl

from ies_platform.defs import metadata, partitions
from ies_platform.defs.scope import Scope, asset_key, observations_key
from ies_platform.feeds.history import History
from ies_platform.forecast.drift import Drift, find_drift
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.training import FEWEST_DAYS, cutoff_s, inputs_digest, previous_cutoff_s, train
from ies_platform.home import slug
from ies_platform.progress import announce
from ies_platform.report.forecast_charts import error_charts
from ies_platform.site.clock import HOUR_S
from ies_platform.site.schema import Site
from ies_platform.warehouse.feed_tables import load_history
from ies_platform.warehouse.provenance import Origin
from ies_platform.warehouse.staleness import mark_forecaster_current
from ies_platform.warehouse.store import transaction


def forecaster_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "forecaster"),
        deps=[
            observations_key(site, feed)
            for feed, own in site.feeds.items()
            if own.series.keys() - site.metered_only_series
        ],
        group_name=slug(site.name),
        kinds={"pytorch"},
        partitions_def=partitions.monthly(site, scope.through),
        backfill_policy=dg.BackfillPolicy.single_run(),
        description=(
            "The month's LSTM and linear model, trained on what was known before the month and promoted if they win "
            f"on held-back weeks. A series with under {FEWEST_DAYS} days of history gets a naive model."
        ),
    )
    def forecaster(context: dg.AssetExecutionContext) -> None:
        with scope.working(context, site, "training"):
            with transaction(scope.home) as db:
                history = load_history(db, site)
            for month in partitions.days_of(context):
                current, _ = train_if_due(scope, history, month)
                _warn_of_drift(scope, context, history, month, cutoff_s(site, month))
                context.add_asset_metadata(describe(site, month, current), partition_key=month.isoformat())

    return forecaster


def logged_forecaster(
    scope: Scope,
    context: dg.AssetExecutionContext,
    history: History,
    origin: Origin,
    month: date,
    last_day: date | None = None,
) -> Forecaster:
    """For other assets: a job cannot mix partitions, so a month that is due is trained within them.

    Drift is looked for up to the training, or with the `last_day` of a run, as far as that reaches into the month.
    """
    site = history.site
    forecaster, trained = train_if_due(scope, history, month)
    origin.models[month] = forecaster.inputs_digest
    if trained and month >= site.dispatching.start.replace(day=1):
        about = describe(site, month, forecaster)
        context.log_event(dg.AssetMaterialization(asset_key(site, "forecaster"), metadata=about, partition=str(month)))
    # Whole weeks from the training on, so that every run judges the same ones.
    last_day = min(last_day or month, (month + timedelta(31)).replace(day=1))
    weeks = max((last_day - month).days + 2, 0) // 7
    _warn_of_drift(scope, context, history, month, cutoff_s(site, month) + weeks * 7 * 24 * HOUR_S)
    return forecaster


def _warn_of_drift(scope: Scope, context: dg.AssetExecutionContext, history: History, month: date, at_s: int) -> None:
    site = history.site
    drifts = find_drift(history, previous_cutoff_s(site, month), at_s)
    with transaction(scope.home) as db:
        rows = {"forecast_drift": pl.DataFrame(map(asdict, drifts))}
        db.replace_all(rows, rows, site=site.name, month=f"{month:%Y-%m}")
    for drift in drifts:
        # The same drift shows again in the next month's check.
        if not any(warning.startswith(f"Forecast drift in '{drift.series}'") for warning in scope.warnings):
            scope.warn(context, _spell(site, drift))


def _spell(site: Site, drift: Drift) -> str:
    measure = "its mean" if drift.measure == "level" else "its mean difference from the week before"
    return (
        f"Forecast drift in '{drift.series}': in the week from {drift.week_from} {measure} was {drift.value:.4g} "
        f"{site.unit_of(drift.series)}, where {drift.expected_low:.4g} to {drift.expected_high:.4g} was expected. "
        "Check the feed. If the site has changed, expect larger errors until the models have learnt from it."
    )


def train_if_due(scope: Scope, history: History, month: date) -> tuple[Forecaster, bool]:
    """The month's forecaster, and whether it had to be trained."""
    site, label = history.site, f"{month:%Y-%m}"
    path = scope.home.forecaster_file(site.name, label)
    with scope.home.lock(f"train {site.name}"):
        if path.exists() and (saved := Forecaster.load(path)).inputs_digest == inputs_digest(history, month):
            with transaction(scope.home) as db:  # what changed was nothing that it learns from
                mark_forecaster_current(db, site, label)
            return saved, False
        announce(f"Training the forecaster for {label}")
        trained = train(history, month)
        if trained.scores:
            with transaction(scope.home) as db:
                db.replace("forecaster_scores", pl.DataFrame(map(asdict, trained.scores)), site=site.name, month=label)
        trained.save(path)
    return trained, True


def describe(site: Site, month: date, forecaster: Forecaster) -> dict[str, Any]:
    return {
        "trained_on_data_known_by": site.clock.spell(cutoff_s(site, month)),
        "errors_on_held_back_days": metadata.table(
            [asdict(s) | {"unit": site.unit_of(s.series)} for s in forecaster.scores]
        ),
        **metadata.charts(error_charts(forecaster.scores)),
        "inputs_digest": forecaster.inputs_digest,
    }
