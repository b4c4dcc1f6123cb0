"""Redis and PostgreSQL on 127.0.0.1, for the length of a test."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from ies_platform_tests.processes import free_port, listens, started, wait_for

PASSWORD = "never-in-a-log"


@contextmanager
def redis():
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--requirepass", PASSWORD]
    with started(command, stdout=subprocess.DEVNULL):
        wait_for(lambda: listens(port), "Redis")
        yield f"redis://:{PASSWORD}@127.0.0.1:{port}/0"


@contextmanager
def postgres():
    if not (initdb := shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)):
        pytest.skip("PostgreSQL is not installed")
    programs, port = Path(initdb).resolve().parent, free_port()
    with TemporaryDirectory() as folder:
        options = {"cwd": folder, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # which PostgreSQL refuses
            shutil.chown(folder, "postgres")
            options["user"] = "postgres"
        Path(folder, "password").write_text(PASSWORD)
        creating = ["--username=ies", "--pwfile=password", "--auth=password", "--encoding=UTF8", "--no-sync", "data"]
        subprocess.run([initdb, *creating], check=True, **options)
        command = [programs / "postgres", "-D", "data", "-F", "-h", "127.0.0.1", "-p", port, "-k", ""]
        with started(command, **options) as server:
            try:
                ready = [programs / "pg_isready", "--quiet", "--host=127.0.0.1", f"--port={port}", "--username=ies"]
                wait_for(lambda: subprocess.run([*ready, "--dbname=postgres"]).returncode == 0, "PostgreSQL")
                yield f"postgresql://ies:{PASSWORD}@127.0.0.1:{port}/postgres"
            finally:
                server.send_signal(signal.SIGQUIT)
                server.wait(60)
