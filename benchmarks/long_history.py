"""`ies run` of one more day on one year of history and on ten, and the marts on 100 site-years."""

import statistics
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from commands import timed
from small_site import deliver, write_site

from ies_platform.home import Home
from ies_platform.warehouse.query import ask
from ies_platform.warehouse.sql_models import sql_models
from ies_platform.warehouse.store import quoted, transaction

NEXT_DAY, MPC_DAYS, ADDED_DAYS, SITES = date(2025, 6, 20), 19, 3, 100


def with_history(folder: Path, years: int) -> tuple[Path, str]:
    """Every day is settled under `rules`, and the last weeks under `mpc` too."""
    first, last, home = NEXT_DAY - timedelta(365 * years), NEXT_DAY - timedelta(1), str(folder / f"home_{years}")
    site = write_site(folder, f"site_{years}", first)
    deliver(site, first, 365 * years)
    timed("run", site, "--from", first, "--to", last, "--strategy", "rules", "--home", home)
    timed("run", site, "--from", NEXT_DAY - timedelta(MPC_DAYS), "--to", last, "--home", home)
    return site, home


def add_day(site: Path, home: str, number: int) -> float:
    deliver(site, day := NEXT_DAY + timedelta(number), 1)
    return timed("run", site, "--from", day, "--to", day, "--home", home)[0]


def copy_site(home: Home, count: int) -> None:
    """The same rows under other names, which is as much work for a query as running each site would give."""
    with transaction(home) as db:
        query = "select table_name from duckdb_columns() where schema_name = 'internal' and column_name = 'site'"
        for table in db.frame(query).to_series():
            name = f"internal.{quoted(table)}"
            copies = (
                f"select own.* replace (site || '_' || n as site) from range(1, $count) t(n), {name} own order by n"
            )
            db.execute(f"insert into {name} {copies}", count=count)
        db.execute("delete from internal.built")


def query_s(home: Home, query: str) -> float:
    started = time.perf_counter()
    ask(home, query)
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        homes = [with_history(Path(folder), years) for years in (1, 10)]
        turns = [[add_day(*each, number) for each in homes] for number in range(ADDED_DAYS)]
        one_s, ten_s = (statistics.median(times) for times in zip(*turns, strict=True))
        print(f"One more day: {one_s:.1f} s on one year, {ten_s:.1f} s on ten: {ten_s / one_s:.2f} times.", flush=True)

        site, home = homes[0][0], Home(Path(homes[0][1]))
        copy_site(home, SITES)
        whole_s, added_s = timed("ingest", site, "--home", home.path)[0], add_day(*homes[0], ADDED_DAYS)
        size_mb = home.warehouse.stat().st_size / 1e6
        print(f"{SITES} site-years, {size_mb:.0f} MB: all marts anew {whole_s:.1f} s, one more day {added_s:.1f} s.")
        marts = [quoted(model.name) for model in sql_models() if model.layer == "marts"]
        slowest_s, slowest = max((query_s(home, f"select max(columns(*)) from {mart}"), mart) for mart in marts)
        print(f"Reading every value of a mart, with opening the file: at most {slowest_s:.2f} s, for {slowest}.")
