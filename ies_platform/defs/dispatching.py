"""A range of days under one strategy, in order, stored as it goes."""

import time
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache

import dagster as dg

from ies_platform.defs import partitions
from ies_platform.defs.adp_assets import current_values
from ies_platform.defs.forecast_assets import logged_forecaster
from ies_platform.defs.scope import Scope
from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.day import ADP, DayResult, dispatch_day, follows_guide, needs_forecaster
from ies_platform.dispatch.measured import MEASURED, measured_day, series_needed
from ies_platform.dispatch.plant import Plant
from ies_platform.dispatch.state import Handover
from ies_platform.errors import InputError, PlatformError
from ies_platform.forecast.prediction import Predictor
from ies_platform.progress import announce, track
from ies_platform.site.schema import Site
from ies_platform.warehouse.archive import archive_old_forecasts
from ies_platform.warehouse.day_tables import load_handover, save_dispatch
from ies_platform.warehouse.kept_days import load_days, load_kept
from ies_platform.warehouse.plan_tables import load_guide
from ies_platform.warehouse.provenance import Origin
from ies_platform.warehouse.site_tables import load_inputs
from ies_platform.warehouse.store import transaction

# A transaction costs as much as solving several days; a crash loses at most this much work.
_SECONDS_BETWEEN_SAVES = 5


def saved_days(scope: Scope, context: dg.AssetExecutionContext, site: Site, strategy: str) -> Iterator[DayResult]:
    """Each day's result once it is stored. A day that fails holds up no other; the errors come at the end."""
    days, needed = partitions.days_of(context), series_needed(site, strategy)
    announce(f"Dispatching {days[0]} to {days[-1]} with {strategy}")
    with transaction(scope.home) as db:
        history, origin = load_inputs(db, site)
        origin.guide = load_guide(db, site) if follows_guide(strategy) else None
        kept = {} if scope.again else load_kept(db, site, strategy, days, origin)
    plant = Plant(site, origin.guide)

    @lru_cache(maxsize=1)
    def predictor(month: date) -> Predictor | None:
        if not needs_forecaster(strategy):
            return None
        return Predictor(history, logged_forecaster(scope, context, history, origin, month, days[-1]))

    def computed(day: date, received: Handover | None) -> DayResult:
        if strategy == MEASURED:
            return measured_day(plant, history, day, received)
        own = predictor(day.replace(day=1))
        values = current_values(scope, Crew(plant), own, day, origin) if own and strategy == ADP else None
        return dispatch_day(plant, history, day, strategy, received, own, values)

    problems = list(history.gaps(site.clock.steps(days[0], days[-1]), needed))
    failures: list[str] = []
    unsaved: list[DayResult] = []
    left: dict[date, Handover] = {}
    passed_over, saved_at = [], time.monotonic()
    for day in track(history.covered(days, needed), "Days"):
        if (received := left.pop(day - timedelta(1), None)) is None:
            with transaction(scope.home) as db:
                received = load_handover(db, site, strategy, day - timedelta(1))
        if day in kept and kept[day].received == received:
            left[day] = kept[day].left
            passed_over.append(day)
            continue
        try:
            unsaved.append(computed(day, received))
            left[day] = unsaved[-1].left
        except InputError as error:
            problems += error.problems
        except PlatformError as error:
            failures.append(f"{day}: {error}")
        if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
            yield from _save(scope, site, strategy, unsaved, origin)
            unsaved, saved_at = [], time.monotonic()
    yield from _save(scope, site, strategy, unsaved, origin)
    if passed_over:
        announce(f"  Stored and current, so not computed again: {len(passed_over)} of {len(days)} days")
        with transaction(scope.home) as db:
            stored = list(load_days(db, site, strategy, passed_over))
        yield from stored
    if failures:
        raise PlatformError("\n".join([*failures, *map(str, problems)]))
    if problems:
        raise InputError(*problems)


def _save(scope: Scope, site: Site, strategy: str, results: list[DayResult], origin: Origin) -> list[DayResult]:
    with transaction(scope.home) as db:
        save_dispatch(db, site, strategy, results, origin)
        archive_old_forecasts(db, scope.home, site)
    return results
