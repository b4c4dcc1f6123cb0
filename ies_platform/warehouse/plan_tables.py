"""Typical days and plans in the store."""

import polars as pl

from ies_platform import __version__
from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.errors import InputError
from ies_platform.planning.plan import PlanOutcome
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.site.schema import Site
from ies_platform.warehouse.provenance import PLAN, Origin, record
from ies_platform.warehouse.store import Transaction

_TYPICAL_DAY_TABLES = ("typical_day_weights", "typical_days", "typical_day_members", "typical_day_errors")
_PLAN_TABLES = (
    "plan_results",
    "plan_capacities",
    "plan_costs",
    "plan_stages",
    "plan_cash_flows",
    "plan_comparisons",
    "plan_comparison_capacities",
    "plan_rounds",
    "plan_worst_days",
    "plan_fronts",
    "plan_days",
    "plan_levels",
    "plan_warnings",
)


def save_typical_days(db: Transaction, site: Site, plan: str, typical: TypicalDays | None, inputs_digest: str) -> None:
    frames = []
    if typical:
        members = typical.members.with_columns(inputs_digest=pl.lit(inputs_digest))
        frames = [typical.days, typical.profiles, members, typical.errors]
    db.replace_all(_TYPICAL_DAY_TABLES, dict(zip(_TYPICAL_DAY_TABLES, frames, strict=False)), site=site.name, plan=plan)


def load_typical_days(db: Transaction, site: Site, plan: str, inputs_digest: str) -> TypicalDays | None:
    """The stored typical days, if they were made from these inputs."""
    days, profiles, members, errors = (
        db.select(table, site=site.name, plan=plan).drop("site", "plan") for table in _TYPICAL_DAY_TABLES
    )
    if inputs_digest not in members["inputs_digest"]:
        return None
    return TypicalDays(days.sort("typical_day"), profiles, members.sort("day"), errors)


def save_plan(db: Transaction, site: Site, plan: str, outcome: PlanOutcome, inputs_digest: str, origin: Origin) -> None:
    made_by = {"site_digest": site.digest, "package_version": __version__, "inputs_digest": inputs_digest}
    results = outcome.tables["plan_results"].with_columns(pl.lit(text).alias(name) for name, text in made_by.items())
    db.replace_all(_PLAN_TABLES, outcome.tables | {"plan_results": results}, site=site.name, plan=plan)
    record(db, site, origin, PLAN, name=plan)
    if outcome.typical and outcome.typical.has_added_days:  # no digest: the next plan starts without those again
        save_typical_days(db, site, plan, outcome.typical, "")


def load_plan(db: Transaction, site: Site, plan: str) -> dict[str, pl.DataFrame]:
    return {table: db.select(table, site=site.name, plan=plan) for table in _PLAN_TABLES}


def load_guide(db: Transaction, site: Site) -> PlannedLevels | None:
    """The levels that `dispatch.guide` asks for."""
    if not (guide := site.dispatching.guide):
        return None
    key = {"site": site.name, "plan": guide.plan}
    selected = db.select("plan_results", **key, selected=True)["solution"].to_list()
    levels, capacities = (db.select(t, **key, solution=selected, stage=1) for t in ("plan_levels", "plan_capacities"))
    if levels.is_empty():
        raise InputError(site.problem(("dispatch", "guide"), f"Plan '{guide.plan}' has not been made. Run `ies plan`."))
    return PlannedLevels.of(levels, capacities)
