"""The private DuckDB file. Any open connection locks out other processes, so each is short and takes a lock."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ies_platform.errors import InputError, PlatformError, Problem, lack_of_space, refuse_newer
from ies_platform.home import Home, drafted
from ies_platform.warehouse.attaching import OPTIONS, SESSION, attached

Connection = duckdb.DuckDBPyConnection
_MIGRATIONS = sorted((Path(__file__).parent / "migrations").glob("*.sql"))
FORMAT_VERSION = len(_MIGRATIONS)


def connect(path: Path, read_only: bool = False) -> Connection:
    connection = duckdb.connect(path, read_only, config=OPTIONS)
    connection.execute(SESSION)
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
    with _locked(home), attached(home.store) as connection:
        connection.begin()
        _migrate(Transaction(connection), home)
        yield Transaction(connection)
        connection.commit()


@contextmanager
def at_rest(home: Home) -> Iterator[Path]:
    """The store as one whole file, which nothing changes meanwhile, to be copied."""
    with _locked(home):
        with attached(home.store) as connection:
            readable_format(connection, home.store)
            connection.execute("checkpoint store")
        yield home.store


def readable_format(connection: Connection, path: Path) -> int:
    """The format version of the store or a snapshot. A newer one than this release knows is refused."""
    db = Transaction(connection)
    stamped = db.row("select 1 from duckdb_tables() where schema_name = 'internal' and table_name = 'format'")
    (version,) = (stamped and db.row("select max(version) from internal.format")) or (0,)
    refuse_newer(path, version, FORMAT_VERSION)
    return int(version)


@contextmanager
def _locked(home: Home) -> Iterator[None]:
    if "?" in str(home.path):  # DuckDB would look for its log in another folder
        raise InputError(Problem(home.path, "", "A home's path cannot hold a `?`. Rename the folder."))
    try:
        with home.lock("store"), interruptible():
            home.refuse_half_restored()
            if not home.store.exists():
                _create(home)
            yield
    except duckdb.Error as error:
        if full_disk := lack_of_space(error):
            raise PlatformError(f"{home.store}: {full_disk}") from None
        if not isinstance(error, duckdb.IOException | duckdb.SerializationException | duckdb.FatalException):
            raise
        remedy = "Check the disk. If the file is damaged, `ies restore` a backup into a new home."
        if "Could not set lock" in str(error):
            remedy = f"Close this file in the other program, and open {home.warehouse.name} there."
        raise PlatformError(f"{home.store}: {error}\n{remedy}") from None


@contextmanager
def interruptible() -> Iterator[None]:
    """DuckDB makes an ordinary error of Ctrl-C, which would be taken for a fault, or gone on from."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        raise


def _create(home: Home) -> None:
    if home.warehouse.exists():  # an empty store would be published over the only copy of the results
        message = f"This is missing. Copy {home.warehouse.name} to this name to go on from it, or give another home."
        raise InputError(Problem(home.store, "", message))
    # DuckDB can never open a file whose first blocks were cut short.
    with drafted(home.store) as draft:
        connect(draft).close()


def _migrate(db: Transaction, home: Home) -> None:
    version = readable_format(db.connection, home.store)
    for number, migration in enumerate(_MIGRATIONS[version:], start=version + 1):
        db.execute(migration.read_text(encoding="utf-8"))
        db.execute("insert into internal.format values ($version)", version=number)
