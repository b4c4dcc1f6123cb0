"""The daily value functions of the `adp` strategy."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

import dagster as dg

from ies_platform.defs import metadata, partitions
from ies_platform.defs.forecast_assets import logged_forecaster
from ies_platform.defs.scope import Scope, asset_key, model_observations
from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import outlook_for
from ies_platform.dispatch.adp.training import train
from ies_platform.dispatch.adp.trial import try_out
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.plant import Plant
from ies_platform.forecast.prediction import Predictor
from ies_platform.home import slug
from ies_platform.progress import announce, track
from ies_platform.site.schema import Site
from ies_platform.warehouse.adp_tables import load_values, save_values
from ies_platform.warehouse.plan_tables import load_guide
from ies_platform.warehouse.provenance import Origin
from ies_platform.warehouse.site_tables import load_inputs
from ies_platform.warehouse.store import transaction
from ies_platform.workers import Workers

VALUE_FUNCTIONS = "value_functions"


def value_functions_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, VALUE_FUNCTIONS),
        deps=[*model_observations(site), asset_key(site, "forecaster")],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.daily(site, scope.through),
        backfill_policy=dg.BackfillPolicy.single_run(),
        description=(
            "What the plant's state after each step is worth, learnt from scenarios of what was known at the day's "
            "start, and tested on fresh ones against hindsight and a myopic policy."
        ),
    )
    def value_functions(context: dg.AssetExecutionContext) -> None:
        days = partitions.days_of(context)
        announce(f"Training value functions for {days[0]} to {days[-1]}")
        with scope.working(context, site, "value functions"), Workers(scope.workers) as workers:
            with transaction(scope.home) as db:
                history, origin = load_inputs(db, site)
                origin.guide = load_guide(db, site)
            crew = Crew(Plant(site, origin.guide), workers)

            @lru_cache(maxsize=1)
            def predictor(month: date) -> Predictor:
                return Predictor(history, logged_forecaster(scope, context, history, origin, month, days[-1]))

            for day in track(days, "Days"):
                current_values(scope, crew, predictor(day.replace(day=1)), day, origin)
                with transaction(scope.home) as db:
                    figures = db.select("adp_reports", site=site.name, day=day).drop("site", "day")
                about = {f"costs_{site.currency.lower()}_with_95_percent_interval": metadata.table(figures.to_dicts())}
                context.add_asset_metadata(about, partition_key=day.isoformat())

    return value_functions


def current_values(scope: Scope, crew: Crew, predictor: Predictor, day: date, origin: Origin) -> ValueFunctions:
    """The stored ones, unless the site or what was known at the day's start has changed since."""
    outlook = outlook_for(crew.plant, predictor, day)
    with transaction(scope.home) as db:
        values = load_values(db, crew.plant, outlook)
    if values is None:
        values = train(crew, outlook)
        tests = try_out(crew, outlook, values)
        with transaction(scope.home) as db:
            own = replace(origin, models={day.replace(day=1): predictor.forecaster.inputs_digest})
            save_values(db, crew.plant.site, outlook, values, tests, own)
    return values
