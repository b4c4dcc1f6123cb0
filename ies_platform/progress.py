"""Progress of long work, on stderr: a bar on a terminal, a line now and then elsewhere."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 10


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
