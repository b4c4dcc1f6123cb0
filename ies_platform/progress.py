"""Progress of long work, on stderr: a bar on a terminal, a line now and then elsewhere."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 10
_background = threading.local()


def announce(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return "".join(c if c == "\n" or not (c < " " or "\x7f" <= c <= "\x9f") else repr(c)[1:-1] for c in text)


class Heartbeat:
    """Says a line only if some time has passed since the last one."""

    def __init__(self) -> None:
        self._last_line = time.monotonic()

    def __call__(self, message: str) -> None:
        if time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            announce(f"  {message}")
            self._last_line = time.monotonic()


def track(items: Sequence[T], description: str) -> Iterator[T]:
    if stop := getattr(_background, "stop", None):
        for item in items:
            if stop.is_set():
                raise CancelledError
            yield item
        return
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import track as with_bar

        yield from with_bar(items, escape(description), console=Console(stderr=True), transient=True)
        return
    heartbeat = Heartbeat()
    for done, item in enumerate(items):
        heartbeat(f"{description}: {done} of {len(items)}")
        yield item


@contextmanager
def in_background(work: Callable[[], T]) -> Iterator[Future[T]]:
    """In a thread that shows no progress. Leaving the block ends it at the next item that it tracks."""
    stop = threading.Event()
    with ThreadPoolExecutor(1, initializer=setattr, initargs=(_background, "stop", stop)) as thread:
        try:
            yield thread.submit(work)
        finally:
            stop.set()
