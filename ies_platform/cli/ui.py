"""`ies ui`: Dagster's code server, web server and daemon, for as long as this process lives."""

import os
import signal
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import Popen
from tempfile import TemporaryDirectory

import yaml

import ies_platform
from ies_platform.cli.reloading import Reloader
from ies_platform.cli.tether import tethered
from ies_platform.defs.build import LOCATION
from ies_platform.defs.cluster import POSTGRES, REDIS, is_cluster, reach
from ies_platform.defs.instance import open_instance, read_settings, service_environment
from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.progress import announce
from ies_platform.warehouse.store import transaction

_HOST = "127.0.0.1"
_QUIET = ("--log-level", "warning")
_CODE_OPTIONS = (
    *("--module-name", "ies_platform.defs.served", "--location-name", LOCATION),
    # Dagster imports from this folder, so it must not be the home, where users keep files.
    *("--working-directory", Path(ies_platform.__file__).parents[1]),
    *("--startup-timeout", 0),  # none, since loading takes longer with each site
)


def serve(home: Home, port: int) -> None:
    """Left to itself, the daemon would load all definitions anew each minute, and the web server never."""
    _prepare(home, port)
    url = f"http://{_HOST}:{port}"
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    announce(f"The UI is starting at {url}. Ctrl-C stops it.")
    with suppress(KeyboardInterrupt), TemporaryDirectory(prefix="ies-") as folder, ExitStack() as stack:
        running: dict[str, Popen[bytes]] = {}

        def start(name: str, *command: object) -> None:
            child = tethered([*map(str, command), *_QUIET], service_environment(home), home.path)
            running[name] = stack.enter_context(child)

        reloader = Reloader(home, url)
        code_socket, workspace = Path(folder, "code"), Path(folder, "workspace.yaml")
        location = {"socket": str(code_socket), "location_name": LOCATION}
        workspace.write_text(yaml.safe_dump({"load_from": [{"grpc_server": location}]}))
        start("code server", "dagster", "code-server", "start", "--socket", code_socket, *_CODE_OPTIONS)
        _watch(running, until=code_socket.exists)
        address = ("--host", _HOST, "--port", port)
        start("web server", "dagster-webserver", *address, "--workspace", workspace, "--dagster-log-level", "warning")
        start("daemon", "dagster-daemon", "run", "--workspace", workspace)
        _watch(running, until=reloader.poll)


def _prepare(home: Home, port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        raise InputError(Problem("--port", str(port), f"{os.strerror(error.errno or 0)}. Give another port.")) from None
    with transaction(home):  # a newer home is refused now, and not by every run
        pass
    if is_cluster(read_settings(home)):
        reach(POSTGRES, REDIS)
    open_instance(home).dispose()


def _watch(running: Mapping[str, Popen[bytes]], until: Callable[[], bool | None]) -> None:
    while not until():
        for name, process in running.items():
            if process.poll() is not None:
                raise PlatformError(f"Dagster's {name} stopped; its messages are above.")
        time.sleep(0.2)
