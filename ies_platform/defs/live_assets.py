"""Tomorrow's schedule, and the setpoints for now."""

import time
from datetime import date, timedelta
from functools import cache, partial
from typing import Any

import dagster as dg
from pydantic import Field

from ies_platform.defs import metadata, partitions
from ies_platform.defs.forecast_assets import logged_forecaster
from ies_platform.defs.ingesting import observe_feed, read_feed
from ies_platform.defs.scope import Scope, asset_key, model_observations
from ies_platform.dispatch.control import decide
from ies_platform.dispatch.live import MOST_DAYS_BEHIND, Present
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.schedule import make_schedule
from ies_platform.errors import InputError, PlatformError
from ies_platform.home import slug
from ies_platform.operations.outcomes import CONTROL, attempt
from ies_platform.report.dispatch_chart import dispatch_chart
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import parse_time
from ies_platform.site.schema import Site
from ies_platform.warehouse import live_tables
from ies_platform.warehouse.day_tables import load_handover
from ies_platform.warehouse.plan_tables import load_guide
from ies_platform.warehouse.provenance import Origin
from ies_platform.warehouse.site_tables import load_inputs
from ies_platform.warehouse.store import transaction


class ControlConfig(dg.Config):
    at: str | None = Field(None, description="Such as 2023-03-20T14:00. Else now")


def schedule_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "schedule"),
        deps=[*model_observations(site), asset_key(site, "forecaster")],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        partitions_def=partitions.daily(site, scope.through, days_ahead=1),
        description="The day's setpoints and its expected cost and carbon, from what was known at the gate.",
    )
    def schedule(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        day = date.fromisoformat(context.partition_key)
        with scope.working(context, site, "schedule"):
            with transaction(scope.home) as db:
                stored = [load_handover(db, site, strategy, day - timedelta(1)) for strategy in ("day_ahead", "mpc")]
            foreseen = next((handover.expected for handover in stored if handover), None)
            present, origin = _present(scope, context, site, day - timedelta(1))
            made = make_schedule(present, day, foreseen)
            with transaction(scope.home) as db:
                live_tables.save_schedule(db, site, made, origin)
        expected = made.expected
        for warning in expected.warnings:
            scope.warn(context, warning)
        about: dict[str, Any] = {
            f"expected_cost_{site.currency.lower()}": round(expected.cost, 2),
            "expected_emissions_kg": round(expected.emissions_kg, 1),
            "known_by": site.clock.spell(made.issued_s),
            "chart": metadata.picture(dispatch_chart(site, expected.tables["flows"], expected.tables["levels"])),
            "warnings": " ".join(expected.warnings) or "none",
        }
        return dg.MaterializeResult(metadata=about)

    return schedule


def control_asset(scope: Scope, site: Site) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, "control"),
        deps=[*model_observations(site), asset_key(site, "forecaster"), asset_key(site, "schedule")],
        group_name=slug(site.name),
        kinds={"python", "duckdb"},
        description="One live step of mpc. It reads the feeds itself, so that it still answers when one fails.",
    )
    def control(context: dg.AssetExecutionContext, config: ControlConfig) -> dg.MaterializeResult[None]:
        with scope.working(context, site, CONTROL):
            try:
                at_s = parse_time(config.at, site.timezone) if config.at else int(time.time())
            except ValueError as error:
                raise PlatformError(str(error)) from None
            step, faults = site.clock.step_at(at_s), []
            needed = {site.feed_of(name) for name in site.model_series + site.charge_readings}
            for feed in site.feeds:
                try:
                    with attempt(scope.home, site, f"feed {feed}") as outcome:
                        if outage := read_feed(scope, site, feed, partial(scope.warn, context)).outage:
                            outcome.error = str(outage)
                            scope.warn(context, f"{outage} What is stored is used.")
                        observe_feed(scope, site, feed, partial(scope.warn, context))
                except PlatformError as error:
                    faults += [str(error)] * (feed in needed)
                    scope.warn(context, f"Feed '{feed}' failed: {error}")
            with transaction(scope.home) as db:
                fallbacks = live_tables.load_fallbacks(db, site, step)
            present, origin = _present(scope, context, site, site.clock.day_of(step))
            decision = decide(present, step, faults, fallbacks)
            with transaction(scope.home) as db:
                live_tables.save_decision(db, site, decision, origin)
        degraded = [f"Degraded, so this comes from the {decision.source}. {' '.join(decision.faults)}"]
        for warning in degraded * bool(decision.faults) + decision.warnings:
            scope.warn(context, warning)
        setpoints = [{"component": name, "kW": value} for name, value in decision.setpoints_kw.items()]
        about: dict[str, Any] = {"time": site.clock.spell(site.clock.start_of(step)), "degraded": bool(decision.faults)}
        return dg.MaterializeResult(
            metadata={**about, "source": decision.source, "setpoints": metadata.table(setpoints)}
        )

    return control


def _present(scope: Scope, context: dg.AssetExecutionContext, site: Site, today: date) -> tuple[Present, Origin]:
    with transaction(scope.home) as db:
        history, origin = load_inputs(db, site)
        last_stored = live_tables.last_stored_day(db, site, today)
        issued = live_tables.load_issued(db, site, days_from_to(today - timedelta(MOST_DAYS_BEHIND), today))
        try:
            origin.guide = load_guide(db, site)
        except InputError as error:  # a plan takes minutes, and the plant cannot wait
            scope.warn(context, f"No store is guided. {error}")
    forecaster = cache(partial(logged_forecaster, scope, context, history, origin, last_day=today - timedelta(1)))
    return Present(Plant(site, origin.guide), history, forecaster, last_stored, issued), origin
