"""Read-only SQL on the published warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb

from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.warehouse.publishing import is_as_published, publish
from ies_platform.warehouse.store import FORMAT_VERSION, Connection, connect, interruptible, readable_format

_ATTEMPTS = 3


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    rows: list[tuple[Any, ...]]


def ask(home: Home, query: str, **parameters: Any) -> Answer:
    with reading(home) as connection:
        if not connection.extract_statements(query):
            raise InputError(Problem("SQL", "", "The query is empty. Try `show tables`."))
        result = connection.execute(query, parameters)
        return Answer([column[0] for column in result.description or []], result.fetchall())


@contextmanager
def reading(home: Home) -> Iterator[Connection]:
    """One snapshot, as the platform published it, for as many queries as are needed."""
    with _open_snapshot(home) as connection, interruptible():
        remedy = "Queries can only read the warehouse; `show tables` lists it."
        if readable_format(connection, home.warehouse) < FORMAT_VERSION:
            remedy += " An older release wrote it: `ies ingest SITE.yaml` adds this one's tables."
        # A read-only connection could still write files, with COPY or ATTACH.
        if not connection.execute("select current_setting('lock_configuration')").fetchall()[0][0]:
            connection.execute("set enable_external_access = false; set lock_configuration = true")
        try:
            yield connection
        except duckdb.IOException as error:
            raise PlatformError(f"{home.warehouse}: {error}") from None
        except duckdb.Error as error:
            raise InputError(Problem("SQL", "", f"{error}\n{remedy}")) from None


def _open_snapshot(home: Home, attempts: int = _ATTEMPTS) -> Connection:
    home.refuse_half_restored()
    if not (home.warehouse.exists() or home.snapshots.exists()):
        raise InputError(
            Problem(home.warehouse, "", "There is no warehouse yet. Run `ies demo` or `ies run`, or give `--home`.")
        )
    if not (home.warehouse.exists() and is_as_published(home.warehouse.resolve())):
        publish(home)
    try:
        return connect(home.warehouse.resolve(), read_only=True)
    except duckdb.Error as error:
        if attempts > 1:  # other runs have published twice meanwhile, or a client has just opened it to write
            return _open_snapshot(home, attempts - 1)
        raise PlatformError(f"{error}\nIf {home.warehouse} is damaged, delete it: it is then made anew.") from None
