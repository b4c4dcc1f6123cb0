"""A day's cycle for 1, 10 and 100 sites in one home: ingest, `mpc` and `rules` for yesterday, schedules, marts."""

import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from commands import sql, timed
from small_site import CLOCK, deliver, write_site

DAYS_OF_DATA = 14

if __name__ == "__main__":
    yesterday, earlier = CLOCK.today() - timedelta(1), None
    for count in map(int, sys.argv[1:] or (1, 10, 100)):
        with tempfile.TemporaryDirectory() as folder:
            sites = [write_site(Path(folder), f"site_{n}", yesterday) for n in range(count)]
            for n, site in enumerate(sites):
                deliver(site, yesterday - timedelta(DAYS_OF_DATA), DAYS_OF_DATA + 3, n)
            seconds, _ = timed("catch-up", *sites, "--home", home := f"{folder}/home")
            assert sql("select count(*) as days from daily_results", home) == [{"days": 2 * count}]
            status_s, _ = timed("status", "--home", home)
        added = f", {(seconds - earlier[1]) / (count - earlier[0]):.2f} s for each added site" if earlier else ""
        print(f"Sites: {count}, {seconds:.0f} s{added}. `ies status`: {status_s:.1f} s.", flush=True)
        earlier = count, seconds
