"""Opening the store on a DuckDB engine that is kept, since starting one takes three times as long as the rest."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

OPTIONS: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
SESSION = "set TimeZone = 'UTC'; set enable_progress_bar = false"
_idle: dict[Path, duckdb.DuckDBPyConnection] = {}  # that of the file last used


@contextmanager
def attached(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The file is closed at the end, with whatever was not committed rolled back."""
    # An engine clears its folder for spills when it ends, so no two may share one.
    engine = _idle.pop(path, None) or duckdb.connect(
        config=OPTIONS | {"temp_directory": f"{path}.{os.urandom(6).hex()}.tmp"}
    )
    try:
        engine.execute("attach '" + str(path).replace("'", "''") + "' as store")
        with engine.cursor() as connection:
            connection.execute(f"use store; {SESSION}")
            yield connection
        engine.execute("detach store")
    except BaseException:  # some errors leave an engine unusable
        engine.close()
        raise
    _idle.clear()
    _idle[path] = engine
