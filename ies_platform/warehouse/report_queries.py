"""What the report and the carbon statement read, by name, from one published snapshot."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.home import Home
from ies_platform.warehouse.query import reading
from ies_platform.warehouse.store import readable_format

_OLDEST_FORMAT = 8  # that has all the tables and columns
_PARTS = re.split(r"(?m)^-- name: (\w+)$", Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
_QUERIES = dict(zip(_PARTS[1::2], _PARTS[2::2], strict=True))


@contextmanager
def site_reader(home: Home, site: str) -> Iterator[Callable[..., pl.DataFrame]]:
    """Gives a function of a query's name and its parameters."""
    with reading(home) as connection:
        if readable_format(connection, home.warehouse) < _OLDEST_FORMAT:
            message = "An older release wrote this. Run `ies ingest` on the site once, which brings it up to date."
            raise InputError(Problem(home.warehouse, "", message))

        def read(name: str, **parameters: Any) -> pl.DataFrame:
            rows: pl.DataFrame = connection.sql(_QUERIES[name], params={"site": site, **parameters}).pl()
            return rows

        yield read
