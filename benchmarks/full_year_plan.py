"""`ies plan` on every step of a year, as a whole command, beside PyPSA by interior point on the same problem.

Usage: full_year_plan.py [SITE.yaml PLAN]. Without arguments it takes the demo site.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

from commands import sql, timed
from pypsa_twin import Twin

from ies_platform.bundled import DEMO_SITE
from ies_platform.feeds.observing import read_history
from ies_platform.model.loading import load_site


def compare(path: Path, name: str, home: str) -> None:
    timed("ingest", path, "--home", home)
    seconds, memory_gb = timed("plan", path, name, "--home", home)
    (ours,) = sql("select annual_cost, gap from plan_results", home)
    print(f"ies plan, the whole command  {seconds:6.1f} s  {ours['annual_cost']:12,.2f} a year", end="")
    print(f"  gap {ours['gap']:.4%}  {memory_gb:.2f} GB")

    site = load_site(path)
    plan = site.plans[name]
    series = read_history(site).actuals(site.clock.steps(plan.period.first, plan.period.last))
    twin = Twin(site, series, plan.discount_rate)
    started = time.perf_counter()
    options = {"solver": "ipm", "log_to_console": False, "include_objective_constant": False, "progress": False}
    twin.network.optimize(solver_name="highs", extra_functionality=twin.tie_ratings, **options)
    theirs = time.perf_counter() - started
    print(
        f"PyPSA, `optimize` alone      {theirs:6.1f} s  {twin.network.objective - twin.existing_annuity:12,.2f} a year"
    )
    print(f"{theirs / seconds:.1f} times quicker")


def main() -> None:
    warnings.simplefilter("ignore", FutureWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "demo.yaml"
        path.write_text(DEMO_SITE.read_text().replace("typical_days: 12", "typical_days: all"))
        site, name = sys.argv[1:] or (str(path), "least_cost")
        compare(Path(site), name, f"{folder}/home")


if __name__ == "__main__":
    main()
