"""The time and size of a report on a year of dispatch, beside a report on one week and the run that made the year."""

import sys
import tempfile
from pathlib import Path

from commands import timed

from ies_platform.bundled import DEMO_SITE
from ies_platform.model.loading import load_site
from ies_platform.site.clock import days_from_to

if __name__ == "__main__":
    site = Path(sys.argv[1]) if sys.argv[1:] else DEMO_SITE
    first = load_site(site).dispatching.start
    days = days_from_to(first, first.replace(year=first.year + 1))[:-1]
    with tempfile.TemporaryDirectory() as folder:
        home, out = ("--home", f"{folder}/home"), Path(folder, "report.html")
        for label, last in (("A week", days[6]), ("A year", days[-1])):
            run_s = timed("run", site, "--from", first, "--to", last, "--strategy", "rules", *home)[0]
            report_s, report_gb = timed("report", site, "--out", out, *home)
            statement_s = timed("statement", site, "--period", first.year, *home)[0]
            print(
                f"{label}: the report takes {report_s:.1f} s and {report_gb:.1f} GB, {report_s / run_s:.0%} of the "
                f"run's time, and has {out.stat().st_size / 1000:.0f} kB. The statement takes {statement_s:.1f} s."
            )
