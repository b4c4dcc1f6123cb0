"""Each plan of a site as a whole command, relative to its first.

Usage: plan_options.py [SITE.yaml]. Without one it takes the demo site: plain, staged and robust, and a front.
"""

import sys
import tempfile
from pathlib import Path

from commands import sql, timed

from ies_platform.bundled import DEMO_SITE
from ies_platform.model.loading import load_site


def main() -> None:
    path, first = Path(sys.argv[1]) if sys.argv[1:] else DEMO_SITE, 0.0
    with tempfile.TemporaryDirectory() as home:
        timed("ingest", path, "--home", home)
        for name in load_site(path).plans:
            seconds, memory_gb = timed("plan", path, name, "--home", home)
            first = first or seconds
            gaps = {
                row["plan"]: row["gap"]
                for row in sql("select plan, max(gap) as gap from plan_results group by 1", home)
            }
            print(f"{name:24} {seconds:6.1f} s  {seconds / first:4.1f} x  {memory_gb:.2f} GB  gap {gaps[name]:.3%}")


if __name__ == "__main__":
    main()
