"""One MPC step of the demo site, three ways, on the same windows and in one run."""

import time
from collections.abc import Callable
from datetime import date
from typing import Any

import highspy
import numpy as np

from ies_platform.bundled import DEMO_SITE
from ies_platform.dispatch.state import possible
from ies_platform.dispatch.terminal import Terminal
from ies_platform.dispatch.window import Window
from ies_platform.feeds.observing import read_history
from ies_platform.model.linear_program import LinearProgram
from ies_platform.model.loading import load_site
from ies_platform.model.program import Axis, Program
from ies_platform.model.system import compile_site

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


def main() -> None:
    site = load_site(DEMO_SITE)
    history, length = read_history(site), site.horizon_steps
    first, state = int(site.clock.steps(date(2025, 2, 1))[0]), possible(compile_site(site), {})
    series = [history.actuals(first + n + np.arange(length)) for n in range(WINDOWS)]
    program, window = Program(compile_site(site), Axis.window(length)), Window(site, compile_site(site), Terminal())
    times_ms = {
        "bare highspy, warm": cpu_ms(bare_highs([program.fill(each, state) for each in series])),
        "the platform: update, solve, read": cpu_ms(lambda n: window.solve(first + n, length, series[n], state)),
        "built and compiled anew each time": cpu_ms(
            lambda n: Window(site, compile_site(site), Terminal()).solve(first + n, length, series[n], state)
        ),
    }
    for name, ms in times_ms.items():
        print(f"{name:36} {ms:6.2f} ms  {ms / times_ms['bare highspy, warm']:5.1f} x bare")


if __name__ == "__main__":
    main()
