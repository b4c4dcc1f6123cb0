"""The private DuckDB file. Any open connection locks out other processes, so each is short and takes a lock."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home

Connection = duckdb.DuckDBPyConnection
_MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("*.sql"))
FORMAT_VERSION = len(_MIGRATIONS)


def connect(path: Path, read_only: bool = False) -> Connection:
    connection = duckdb.connect(path, read_only, config={"autoinstall_known_extensions": False})
    connection.execute("set TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


class Transaction:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def execute(self, query: str, **parameters: Any) -> None:
        self.connection.execute(query, parameters).fetchall()

    def frame(self, query: str, **parameters: Any) -> pl.DataFrame:
        rows: pl.DataFrame = self.connection.sql(query, params=parameters).pl()
        return rows

    def row(self, query: str, **parameters: Any) -> tuple[Any, ...] | None:
        return next(iter(self.connection.execute(query, parameters).fetchall()), None)

    def select(self, table: str, **key: Any) -> pl.DataFrame:
        """The rows of an internal table with this key, where a list means any of its items."""
        return self.frame(f"from internal.{quoted(table)} where {_matching(key)}", **key)

    def delete(self, table: str, **key: Any) -> None:
        self.execute(f"delete from internal.{quoted(table)} where {_matching(key)}", **key)

    def insert(self, table: str, rows: pl.DataFrame, **constants: Any) -> None:
        rows = rows.with_columns(pl.lit(value).alias(name) for name, value in constants.items())
        with self.staged(rows):
            self.execute(f"insert into internal.{quoted(table)} by name from staged")

    def replace(self, table: str, rows: pl.DataFrame, **key: Any) -> None:
        self.delete(table, **key)
        self.insert(table, rows, **key)

    def replace_all(self, tables: Iterable[str], rows: Mapping[str, pl.DataFrame], **key: Any) -> None:
        """A table that gets no rows is left with none for the key."""
        for table in tables:
            self.delete(table, **key)
            if table in rows and rows[table].height:
                self.insert(table, rows[table], **key)

    @contextmanager
    def staged(self, rows: pl.DataFrame) -> Iterator[None]:
        """Let queries read a frame as the table `staged`."""
        self.connection.register("staged", rows.to_arrow())
        yield
        self.connection.unregister("staged")


def _matching(key: dict[str, Any]) -> str:
    return " and ".join(
        f"{quoted(name)} in (select unnest(${name}))" if isinstance(value, list) else f"{quoted(name)} = ${name}"
        for name, value in key.items()
    )


@contextmanager
def transaction(home: Home) -> Iterator[Transaction]:
    """All or nothing: closing the connection without a commit rolls back."""
    try:
        with home.lock("store"), connect(home.store) as connection:
            connection.begin()
            _migrate(Transaction(connection), home)
            yield Transaction(connection)
            connection.commit()
    except duckdb.IOException as error:
        remedy = f"Check the disk, and that no program holds this file open: clients open {home.warehouse.name}."
        raise PlatformError(f"{home.store}: {error}\n{remedy}") from None


def _migrate(db: Transaction, home: Home) -> None:
    stamped = db.row("select 1 from duckdb_tables() where schema_name = 'internal' and table_name = 'format'")
    (version,) = (stamped and db.row("select max(version) from internal.format")) or (0,)
    if version > FORMAT_VERSION:
        message = (
            f"A newer release wrote this (format {version}; this one reads {FORMAT_VERSION}). Upgrade the platform."
        )
        raise InputError(Problem(home.store, "", message))
    for number, migration in enumerate(_MIGRATIONS[version:], start=version + 1):
        db.execute(migration.read_text(encoding="utf-8"))
        db.execute("insert into internal.format values ($version)", version=number)
