"""`ies ui`: Dagster's web server and daemon, for as long as this process lives."""

import os
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from contextlib import ExitStack
from pathlib import Path

from ies_platform.bundled import WORKSPACE
from ies_platform.defs.instance import open_instance
from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.progress import announce

_HOST = "127.0.0.1"
_SECONDS_TO_STOP = 20


def serve(home: Home, port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(Problem("--port", str(port), f"{os.strerror(error.errno or 0)}. Give another port.")) from None
    open_instance(home).dispose()
    environment = os.environ | {
        "IES_HOME": str(home.path),
        "DAGSTER_HOME": str(home.dagster),
        "DAGSTER_DISABLE_TELEMETRY": "1",
    }
    shared = ["--workspace", str(WORKSPACE), "--log-level", "warning", "--code-server-log-level", "warning"]
    services = {
        "web server": [
            "dagster-webserver",
            "--host",
            _HOST,
            "--port",
            str(port),
            "--dagster-log-level",
            "warning",
            *shared,
        ],
        "daemon": ["dagster-daemon", "run", *shared],
    }
    scripts = Path(sysconfig.get_path("scripts"))
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with ExitStack() as stack:
        running = {}
        for name, (script, *arguments) in services.items():
            running[name] = subprocess.Popen(
                [scripts / script, *arguments], env=environment, cwd=home.path, stdout=sys.stderr
            )
            stack.callback(_stop, running[name])
        announce(f"The UI is starting at http://{_HOST}:{port}. Ctrl-C stops it.")
        try:
            while not (ended := [name for name, process in running.items() if process.poll() is not None]):
                time.sleep(0.5)
        except KeyboardInterrupt:
            return
    raise PlatformError(f"Dagster's {ended[0]} stopped; its messages are above.")


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        process.kill()
