"""`ies` as a process of its own, and a small site whose results are known by hand."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import duckdb
import numpy as np

from ies_platform_tests.helpers import DAY, load, market, site_file, store

IES = Path(sys.executable).parent / "ies"
_DAY_TABLES = ("setpoints", "flows", "storage_levels", "carbon_flows", "node_carbon")


def works(folder, days, name="site", **keys):
    """A load of 10 kW and 1 kW more each day, at 0.10 EUR/kWh until noon and 0.30 after, with a 20 kWh battery."""
    hours = np.arange(24 * days)
    series = {
        "demand": ("kW", 10 + hours // 24),
        "price": ("EUR/kWh", np.where(hours % 24 < 12, 0.1, 0.3), {"published": "13:00"}),
    }
    components = {"hall": load("demand"), "grid": market("price", carbon="0.5 kg/kWh"), "battery": store(20, 2)}
    return site_file(folder, components, series, name=name, **keys)


def least_costs(days):
    """Each kW costs 4.80 EUR a day, and the battery moves 20 kWh to the morning, which saves 4 EUR."""
    return [4.8 * (10 + n) - 4 for n in range(days)]


def span(first, last, strategy="perfect"):
    return "--from", str(DAY + timedelta(first)), "--to", str(DAY + timedelta(last)), "--strategy", strategy


def whole_days(home):
    """The published days' costs, as any DuckDB client reads them, after checking that no day is there in part."""
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as db:
        rows = db.execute("select site, strategy, day, cost from daily_results order by all").fetchall()
        for table in _DAY_TABLES:
            query = f"select site, strategy, day, count(distinct time) from {table} group by all order by all"
            assert db.execute(query).fetchall() == [(*row[:3], 24) for row in rows], table
    return [row[3] for row in rows]


@contextmanager
def started(command, **options):
    with subprocess.Popen([str(part) for part in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def finished(*arguments, status=0):
    done = subprocess.run([IES, *map(str, arguments)], capture_output=True, text=True, timeout=600)
    assert done.returncode == status, done.stderr
    assert not any(noise in done.stderr for noise in ("Traceback", "Stack Trace")), done.stderr
    return done


def wait_for(condition, what, seconds=240, pause=0.2):
    until = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < until, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
