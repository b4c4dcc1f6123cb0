"""The demo's plans as whole commands, relative to the first: plain, staged and robust, and a front.

Usage: plan_options.py [SITE.yaml]. A site with the demo's names takes them over the period of its first plan.
"""

import json
import sys
import tempfile
from pathlib import Path

from commands import sql, timed

from ies_platform.bundled import DEMO_SITE
from ies_platform.model.loading import load_site
from ies_platform.site.document import read_document


def with_demo_plans(path: Path, folder: Path) -> Path:
    content, plans = (read_document(path).content, read_document(DEMO_SITE).content["plans"])
    own = next(iter(content["plans"].values()))
    content["plans"] = {
        name: plan | {key: own[key] for key in ("period", "discount_rate")} for name, plan in plans.items()
    }
    for feed in content["feeds"].values():
        feed |= {"file": str((path.parent / feed["file"]).resolve())} if "file" in feed else {}
    (copy := folder / path.name).write_text(json.dumps(content))
    return copy


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        path, first = with_demo_plans(Path(sys.argv[1]) if sys.argv[1:] else DEMO_SITE, Path(home)), 0.0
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
