"""Value functions and their tests in the store."""

import polars as pl

from ies_platform import __version__
from ies_platform.dispatch.adp.outlook import Outlook
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.plant import Plant
from ies_platform.site.schema import Site
from ies_platform.warehouse.provenance import Origin, record
from ies_platform.warehouse.store import Transaction


def load_values(db: Transaction, plant: Plant, outlook: Outlook) -> ValueFunctions | None:
    """Only those that were trained for this very outlook."""
    key = {"site": plant.site.name, "day": outlook.day}
    if not db.select("adp_days", **key, inputs_digest=outlook.digest(plant.site)).height:
        return None
    rows = db.select("value_functions", **key)
    return ValueFunctions.from_frame(rows, int(outlook.steps[0]), tuple(plant.operating.states))


def save_values(
    db: Transaction,
    site: Site,
    outlook: Outlook,
    values: ValueFunctions,
    tests: dict[str, pl.DataFrame],
    origin: Origin,
) -> None:
    about = {"inputs_digest": outlook.digest(site), "site_digest": site.digest, "package_version": __version__}
    counts = site.dispatching.adp.model_dump(include={"scenarios", "rounds", "test_scenarios"})
    tables = {"adp_days": pl.DataFrame([about | counts]), "value_functions": values.as_frame(site), **tests}
    db.replace_all(list(tables), tables, site=site.name, day=outlook.day)
    record(db, site, origin, "value_functions", day=outlook.day)
