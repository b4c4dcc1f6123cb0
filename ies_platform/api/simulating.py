"""Days dispatched, settled and traced, in memory."""

from collections import defaultdict
from datetime import date

import polars as pl

from ies_platform.api.planning import plan
from ies_platform.api.results import Results
from ies_platform.api.sites import LoadedSite
from ies_platform.carbon.accounts import CarbonDay, Held, SettledDay, account_for
from ies_platform.dispatch.day import DayResult, dispatch_day, follows_guide, needs_forecaster
from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.dispatch.measured import MEASURED, measured_day, series_needed, strategies_of
from ies_platform.dispatch.plant import Plant
from ies_platform.errors import InputError, Problem, suggest
from ies_platform.progress import track
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import parse_day
from ies_platform.site.schema import Site

_AS_THEY_ARE = (
    "setpoints",
    "shortfalls",
    "node_prices",
    "node_states",
    "forecasts",
    "carbon_flows",
    "node_carbon",
    "branch_flows",
    "carbon_origins",
)


def simulate(site: LoadedSite, first_day: date | str, last_day: date | str, strategy: str = "mpc") -> Results:
    """Dispatch, settle and trace these local days, both included, as `ies run` does in a new home."""
    site._refuse_empty()
    history, keys = site._history, site._history.site
    days = _days(keys, first_day, last_day, strategy)
    if gaps := list(history.gaps(keys.clock.steps(days[0], days[-1]), series_needed(keys, strategy))):
        raise InputError(*gaps)
    plant = Plant(keys, _guide(site) if follows_guide(strategy) else None)
    frames, warnings, state, held = defaultdict(list), [], None, Held()
    for day in track(days, "Days"):
        if strategy == MEASURED:
            done = measured_day(plant, history, day, state)
        else:
            predictor = site._predictor(day.replace(day=1)) if needs_forecaster(strategy) else None
            done = dispatch_day(plant, history, day, strategy, state, predictor)
        traced = (done.tables[name] for name in ("flows", "levels", "node_states"))
        account = account_for(keys, SettledDay(day, keys.step, state is None, *traced), held)
        for name, rows in _tables(done, account).items():
            frames[name].append(rows.select(pl.repeat(day, pl.len()).alias("day"), pl.all()))
        warnings += done.warnings[0 if state else 1 :]  # a first day always starts afresh
        state, held = done.left, account.left
    return Results({name: pl.concat(rows) for name, rows in frames.items()}, warnings)


def _days(site: Site, first_day: date | str, last_day: date | str, strategy: str) -> list[date]:
    problems, ends = [], []
    for argument, given in (("first_day", first_day), ("last_day", last_day)):
        try:
            ends.append(parse_day(str(given)))
        except ValueError as error:
            problems.append(Problem(argument, "", str(error)))
    if len(ends) == 2 and ends[1] < ends[0]:
        problems.append(Problem("last_day", "", f"{ends[1]} is before {ends[0]}. Swap them."))
    if strategy not in (known := strategies_of(site)):
        problems.append(Problem("strategy", "", f"This site has no strategy '{strategy}'. {suggest(strategy, known)}"))
    if site.dispatch is None:
        problems.append(site.lacks_dispatch(ends[0] if ends else site.clock.today()))
    if problems:
        raise InputError(*problems)
    return days_from_to(*ends)


def _guide(site: LoadedSite) -> PlannedLevels | None:
    if not (guide := site._history.site.dispatching.guide):
        return None
    tables = plan(site, guide.plan)
    chosen = {"solution": tables["plan_results"].filter("selected")["solution"].item(), "stage": 1}
    return PlannedLevels.of(tables["plan_levels"].filter(**chosen), tables["plan_capacities"].filter(**chosen))


def _tables(done: DayResult, account: CarbonDay) -> dict[str, pl.DataFrame]:
    """With the names and columns that the warehouse's views give them."""
    own, step = done.tables | account.tables, ("time", "component")
    flows, levels = own["flows"], own["levels"].join(own["stored_carbon"], on=step, maintain_order="left")
    energy, co2 = ~pl.col("is_co2"), pl.col("is_co2")
    figures = {name: getattr(done, name) for name in ("cost", "emissions_kg", "unserved_kwh")}
    return {
        "daily_results": pl.DataFrame([figures]),
        "daily_costs": own["costs"],
        "daily_life_cycle": own["life_cycle"],
        "flows": flows.filter(energy).select(*step, "node", "power_kw", "component_type"),
        "co2_flows": flows.filter(co2).select(*step, "node", pl.col("power_kw").alias("kg_per_h"), "component_type"),
        "storage_levels": levels.filter(energy).select(*step, "energy_kwh", "carbon_kg"),
        "co2_levels": levels.filter(co2).select(*step, pl.col("energy_kwh").alias("mass_kg"), "carbon_kg"),
        **{name: own[name] for name in _AS_THEY_ARE if name in own},
    }
