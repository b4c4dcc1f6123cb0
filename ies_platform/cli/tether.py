"""Another package's program, as a child that ends with its parent, even if that is killed."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path

_SECONDS_TO_STOP = 20


@contextmanager
def tethered(command: Sequence[str], environment: Mapping[str, str], folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    """`command` starts with the name of an installed script."""
    arguments = [sys.executable, "-P", "-m", __name__, *command]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=sys.stderr, env=environment, cwd=folder) as child:
        try:
            yield child
        finally:
            child.terminate()
            try:
                child.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                child.kill()


def _follow_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # the parent never writes, so this returns when it is gone
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    del sys.argv[0]
    threading.Thread(target=_follow_parent, daemon=True).start()
    sys.exit(entry_points(group="console_scripts")[sys.argv[0]].load()())
