"""`ies ui`: Dagster's web server and daemon, for as long as this process lives."""

import os
import signal
import socket
import time
from contextlib import ExitStack

from ies_platform.bundled import WORKSPACE
from ies_platform.cli.tether import tethered
from ies_platform.defs.cluster import POSTGRES, REDIS, is_cluster, reach
from ies_platform.defs.instance import open_instance, read_settings, service_environment
from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.progress import announce
from ies_platform.warehouse.store import transaction

_HOST = "127.0.0.1"


def serve(home: Home, port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(Problem("--port", str(port), f"{os.strerror(error.errno or 0)}. Give another port.")) from None
    with transaction(home):  # a newer home is refused now, and not by every run
        pass
    if is_cluster(read_settings(home)):
        reach(POSTGRES, REDIS)
    open_instance(home).dispose()
    environment = service_environment(home)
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
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with ExitStack() as stack:
        running = {
            name: stack.enter_context(tethered(command, environment, home.path)) for name, command in services.items()
        }
        announce(f"The UI is starting at http://{_HOST}:{port}. Ctrl-C stops it.")
        try:
            while not (ended := [name for name, process in running.items() if process.poll() is not None]):
                time.sleep(0.5)
        except KeyboardInterrupt:
            return
    raise PlatformError(f"Dagster's {ended[0]} stopped; its messages are above.")
