"""Typical days and plans in the store."""

import polars as pl

from ies_platform import __version__
from ies_platform.planning.sizing import PlanOutcome
from ies_platform.planning.typical_days import TypicalDays
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import Transaction


def save_typical_days(db: Transaction, site: Site, plan: str, typical: TypicalDays | None, inputs_digest: str) -> None:
    key = {"site": site.name, "plan": plan}
    db.delete("typical_days", **key)
    db.delete("typical_day_members", **key)
    if typical:
        db.insert("typical_days", typical.profiles, **key)
        db.insert("typical_day_members", typical.members, **key, inputs_digest=inputs_digest)


def load_typical_days(db: Transaction, site: Site, plan: str, inputs_digest: str) -> TypicalDays | None:
    """The stored typical days, if they were made from these inputs."""
    members = db.select("typical_day_members", site=site.name, plan=plan, inputs_digest=inputs_digest)
    return TypicalDays(db.select("typical_days", site=site.name, plan=plan), members) if members.height else None


def save_plan(db: Transaction, site: Site, plan: str, outcome: PlanOutcome) -> None:
    summary = outcome.summary.with_columns(
        selected=True, site_digest=pl.lit(site.digest), package_version=pl.lit(__version__)
    )
    tables = {
        "plan_results": summary,
        "plan_capacities": outcome.capacities.with_columns(stage=1),
        "plan_costs": outcome.costs,
    }
    for table, rows in tables.items():
        db.replace(table, rows.with_columns(solution=1), site=site.name, plan=plan)
