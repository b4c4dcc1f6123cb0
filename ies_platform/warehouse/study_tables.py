"""Sweeps and replays in the store."""

import polars as pl

from ies_platform import __version__
from ies_platform.site.schema import Site
from ies_platform.warehouse.provenance import SWEEP, Origin, record
from ies_platform.warehouse.store import Transaction

_SWEEP_TABLES = (
    "sweep_variants",
    "sweep_settings",
    "sweep_plan_results",
    "sweep_plan_capacities",
    "sweep_days",
    "sweep_energy",
)


def save_sweep(db: Transaction, site: Site, sweep: str, tables: dict[str, pl.DataFrame], origin: Origin) -> None:
    variants = tables["sweep_variants"].with_columns(
        site_digest=pl.lit(site.digest), package_version=pl.lit(__version__)
    )
    db.replace_all(_SWEEP_TABLES, tables | {"sweep_variants": variants}, site=site.name, sweep=sweep)
    record(db, site, origin, SWEEP, name=sweep)


def save_replay(db: Transaction, site: Site, plan: str, tables: dict[str, pl.DataFrame], origin: Origin) -> None:
    results = tables["replay_results"].with_columns(package_version=pl.lit(__version__))
    key = results.select("strategy", "solution", "stage").row(0, named=True)
    db.replace_all(list(tables), tables | {"replay_results": results}, site=site.name, plan=plan, **key)
    record(db, site, origin, "replay", name=plan, **key)
