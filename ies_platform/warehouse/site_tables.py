"""Sites in the store, and which results an edit of their file has outdated."""

from contextlib import suppress

import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.history import History
from ies_platform.site.schema import Site
from ies_platform.warehouse.feed_tables import load_history
from ies_platform.warehouse.plan_tables import load_guide
from ies_platform.warehouse.provenance import DISPATCH, PLAN, SCHEDULE, SWEEP, Origin, bases, data_version
from ies_platform.warehouse.store import Transaction


def load_inputs(db: Transaction, site: Site) -> tuple[History, Origin]:
    """For work that stores a result."""
    save_site(db, site)
    return load_history(db, site), Origin(data_version(db, site))


def save_site(db: Transaction, site: Site) -> None:
    """Writes nothing while the site file and its guide are as they were."""
    guide_digest = None
    with suppress(InputError):  # its plan has not been made
        guide_digest = guide.digest if site.dispatch and (guide := load_guide(db, site)) else None
    stored = db.select("sites", site=site.name)
    if stored.select("site_digest", "guide_digest").rows() == [(site.digest, guide_digest)]:
        return
    about = {"timezone": site.timezone, "currency": site.currency, "step_hours": site.step}
    for key in (
        ("timezone", "currency") if db.row("from internal.days where site = $site limit 1", site=site.name) else ()
    ):
        if stored.height and stored[key].item() != about[key]:
            remedy = "Change it back, or rename the file to start a new site."
            raise InputError(site.problem((key,), f"This site's stored days are in {stored[key].item()}. {remedy}"))
    digests = {"plant_digest": site.plant_digest, "site_digest": site.digest, "guide_digest": guide_digest}
    db.replace("sites", pl.DataFrame([about | digests], schema_overrides={"guide_digest": pl.String}), site=site.name)
    _judge_results(db, site, guide_digest)


def _judge_results(db: Transaction, site: Site, guide_digest: str | None) -> None:
    """Undoing an edit makes its results current again."""
    query = """select origin.rowid as row, result, strategy, day, name, basis_digest,
            coalesce(origin.site_digest = $digest or days.plant_digest = $plant, false) as same_plant
        from internal.provenance as origin left join internal.days as days using (site, strategy, day)
        where site = $site and list_contains($results, result)"""
    results = [DISPATCH, SCHEDULE, PLAN, SWEEP]
    stored = db.frame(query, site=site.name, digest=site.digest, plant=site.plant_digest, results=results)
    for (result, strategy), rows in stored.group_by("result", "strategy"):
        keys = rows["name" if result in (PLAN, SWEEP) else "day"].to_list()
        now = pl.Series(bases(site, str(result), keys, strategy and str(strategy), guide_digest), dtype=pl.String)
        # Results of earlier formats have no basis. They get one while their plant is as it was.
        basis = pl.coalesce("basis_digest", pl.when("same_plant").then(now))
        with db.staged(rows.select("row", basis=basis, changed=(basis != now).fill_null(True))):
            db.execute(
                """update internal.provenance as origin set basis_digest = basis, site_changed = changed from staged
                where origin.rowid = staged.row and (site_changed <> changed or basis_digest is distinct from basis)"""
            )
