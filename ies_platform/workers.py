"""Independent tasks in processes of their own."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Self, TypeVar

from ies_platform.errors import PlatformError
from ies_platform.progress import track

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Workers:
    """A context. Its processes start when they are first needed, and serve until it ends."""

    def __init__(self, count: int | None = None) -> None:
        """Without a `count`, one for each core."""
        self.count = count or os.cpu_count() or 1
        # A forked copy of a process with DuckDB's and Polars' threads can deadlock.
        self._pool = ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), initializer=_start_worker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[Task], Outcome], tasks: Sequence[Task], what: str) -> list[Outcome]:
        """In the tasks' order."""
        if min(self.count, len(tasks)) == 1:
            return [work(task) for task in track(tasks, what)]
        try:
            return [future.result() for future in track([self._pool.submit(work, task) for task in tasks], what)]
        except BrokenProcessPool:
            raise PlatformError("A worker was ended, most likely for lack of memory. Try `--workers 1`.") from None


def in_parallel(work: Callable[[Task], Outcome], tasks: Sequence[Task], count: int | None, what: str) -> list[Outcome]:
    with Workers(count) as workers:
        return workers.map(work, tasks, what)


def _start_worker() -> None:
    """Its progress would mix with the others', and it must not outlive a parent that is killed."""
    sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
