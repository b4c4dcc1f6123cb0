"""Independent tasks in processes of their own."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from ies_platform.errors import PlatformError
from ies_platform.progress import track

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def in_parallel(
    work: Callable[[Task], Outcome], tasks: Sequence[Task], workers: int | None, what: str
) -> list[Outcome]:
    """In the tasks' order. Without `workers`, one for each core."""
    count = min(workers or os.cpu_count() or 1, len(tasks))
    if count == 1:
        return [work(task) for task in track(tasks, what)]
    # A forked copy of a process with DuckDB's and Polars' threads can deadlock.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), initializer=_start_worker)
    try:
        return [future.result() for future in track([pool.submit(work, task) for task in tasks], what)]
    except BrokenProcessPool:
        raise PlatformError("A worker was ended, most likely for lack of memory. Try `--workers 1`.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Its progress would mix with the others', and it must not outlive a parent that is killed."""
    sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
