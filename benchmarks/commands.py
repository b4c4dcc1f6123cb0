"""Timing whole commands."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

_IES = str(Path(sys.executable).with_name("ies"))


def timed(*arguments: object) -> tuple[float, float]:
    """The wall time in seconds and the peak memory in GB."""
    command, started = [_IES, *map(str, arguments)], time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def sql(query: str, home: str) -> Any:
    return json.loads(subprocess.check_output([_IES, "sql", query, "--format", "json", "--home", home]))
