"""One deterministic MPC step beside bare HiGHS and PyPSA, and a year's whole command beside its bare solves.

Usage: mpc_step.py [SITE.yaml]. Without one it takes the demo site.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from commands import timed
from pypsa_twin import Twin

from ies_platform.bundled import DEMO_SITE
from ies_platform.dispatch.state import possible
from ies_platform.dispatch.terminal import Terminal
from ies_platform.dispatch.window import Window
from ies_platform.feeds.observing import read_history
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.loading import load_site
from ies_platform.model.program import Axis, Program
from ies_platform.model.system import compile_site
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

WINDOWS, REPEATS = 300, 5


def cpu_ms(solve_window: Callable[[int], object]) -> float:
    """The best of several passes over all windows, per window."""
    passes = []
    for _ in range(REPEATS):
        started = time.process_time()
        for n in range(WINDOWS):
            solve_window(n)
        passes.append(time.process_time() - started)
    return 1000 * min(passes) / WINDOWS


def bare_highs(programs: list[LinearProgram]) -> Callable[[int], object]:
    """HiGHS alone: ready-made arrays in, a warm solve, the values out."""
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    first, matrix = programs[0], programs[0].matrix().tocsr()
    columns, rows = (np.arange(count, dtype=np.int32) for count in matrix.shape[::-1])
    highs.addVars(len(columns), first.lower, first.upper)
    highs.addRows(len(rows), first.row_lower, first.row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(n: int) -> object:
        highs.changeColsCost(len(columns), columns, programs[n].cost)
        highs.changeColsBounds(len(columns), columns, programs[n].lower, programs[n].upper)
        highs.changeRowsBounds(len(rows), rows, programs[n].row_lower, programs[n].row_upper)
        highs.run()
        return highs.getSolution().col_value

    return solve


def pypsa_ms(site: Site, series: dict[str, Floats]) -> float:
    """Per window of its rolling horizon, which moves on by one step as ours does."""
    network, started = Twin(site, series, None).network, time.process_time()
    options = {"solver_name": "highs", "log_to_console": False, "include_objective_constant": False, "progress": False}
    length = site.horizon_steps
    network.optimize.optimize_with_rolling_horizon(network.snapshots, horizon=length, overlap=length - 1, **options)
    return 1000 * (time.process_time() - started) / len(network.snapshots)


def main() -> None:
    warnings.simplefilter("ignore", FutureWarning)
    path = Path(sys.argv[1]) if sys.argv[1:] else DEMO_SITE
    site = load_site(path)
    history, length, day = read_history(site), site.horizon_steps, site.dispatching.start
    first, state = int(site.clock.steps(day)[0]), possible(compile_site(site), {})
    series = [history.actuals(first + n + np.arange(length)) for n in range(WINDOWS)]
    program, window = Program(compile_site(site), Axis.window(length)), Window(site, compile_site(site), Terminal())
    bare_ms = cpu_ms(bare_highs([program.fill(each, state) for each in series]))
    ours_ms = cpu_ms(lambda n: window.solve(first + n, length, series[n], state))
    theirs_ms = pypsa_ms(site, history.actuals(first + np.arange(length + 6)))
    print(f"bare highspy, warm                 {bare_ms:8.2f} ms")
    print(f"the platform: update, solve, read  {ours_ms:8.2f} ms  {ours_ms / bare_ms:.1f} x bare")
    print(f"PyPSA's rolling horizon            {theirs_ms:8.2f} ms  {theirs_ms / ours_ms:.0f} x the platform")

    last = day + timedelta(364)
    with tempfile.TemporaryDirectory() as home:
        seconds, _ = timed("run", path, "--from", day, "--to", last, "--strategy", "perfect", "--home", home)
    bare_s = len(site.clock.steps(day, last)) * bare_ms / 1000
    print(f"ies run of a year with perfect     {seconds:8.1f} s   {seconds / bare_s:.1f} x its bare solves")


if __name__ == "__main__":
    main()
