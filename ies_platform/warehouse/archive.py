"""Old forecasts leave the store for Parquet files: they are most of its rows, and each snapshot copies them all."""

import io

from ies_platform.home import Home, write_whole
from ies_platform.site.schema import Site
from ies_platform.warehouse.increments import mark_outdated
from ies_platform.warehouse.store import Transaction


def archive_old_forecasts(db: Transaction, home: Home, site: Site) -> None:
    query = """select distinct day from internal.forecasts where site = $site
        and (select max(day) from internal.days where site = $site) - day >= $kept_days"""
    for day in db.frame(query, site=site.name, kept_days=site.dispatching.keep_forecasts / 24)["day"]:
        # The file is whole before the rows go, and a day that is run again replaces its file.
        parquet = io.BytesIO()
        db.select("forecasts", site=site.name, day=day).write_parquet(parquet)
        write_whole(home.archived_forecasts(site.name, day.isoformat()), parquet.getvalue())
        db.delete("forecasts", site=site.name, day=day)
        mark_outdated(db, site.name, day, day)
