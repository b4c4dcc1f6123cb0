"""Read-only SQL on the published warehouse."""

from dataclasses import dataclass
from typing import Any

import duckdb

from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.warehouse.store import connect


@dataclass(frozen=True)
class Answer:
    columns: list[str]
    rows: list[tuple[Any, ...]]


def ask(home: Home, query: str, **parameters: Any) -> Answer:
    if not home.warehouse.exists():
        raise InputError(
            Problem(home.warehouse, "", "There is no warehouse yet. Run `ies demo` or `ies run`, or give `--home`.")
        )
    try:
        with connect(home.warehouse.resolve(), read_only=True) as connection:
            # A read-only connection could still write files, with COPY or ATTACH.
            connection.execute("set enable_external_access = false; set lock_configuration = true")
            if not connection.extract_statements(query):
                raise InputError(Problem("SQL", "", "The query is empty. Try `show tables`."))
            result = connection.execute(query, parameters)
            return Answer([column[0] for column in result.description or []], result.fetchall())
    except duckdb.IOException as error:
        raise PlatformError(f"{error}\nOpen the warehouse read-only in other programs, or close it there.") from None
    except duckdb.Error as error:
        raise InputError(
            Problem("SQL", "", f"{error}\nQueries can only read the warehouse; `show tables` lists it.")
        ) from None
