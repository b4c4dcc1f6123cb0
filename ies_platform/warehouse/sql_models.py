"""The files of dbt_like_sql: one SELECT each, naming what it reads with `{{ ref('name') }}`.

One with `{{ config(incremental='day') }}` is computed only for the sites and days that have changed. The setting
names its column of days, months or, in a test, times.
"""

import re
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path
from typing import Any

import polars as pl

from ies_platform.bundled import SQL_FOLDER
from ies_platform.feeds.arrivals import digest
from ies_platform.warehouse.increments import Increment, load_increments, mark_built
from ies_platform.warehouse.store import FORMAT_VERSION, Transaction, quoted

_REF = re.compile(r"\{\{\s*ref\('(\w+)'\)\s*\}\}")
_CONFIG = re.compile(r"\{\{\s*config\(incremental='(day|month|time)'\)\s*\}\}\n")


@dataclass(frozen=True)
class SqlFile:
    name: str
    layer: str
    description: str
    refs: tuple[str, ...]
    query: str
    incremental_by: str | None

    @classmethod
    def read(cls, path: Path) -> "SqlFile":
        text = path.read_text(encoding="utf-8")
        comment = takewhile(lambda line: line.startswith("--"), text.splitlines())
        description = " ".join(line.removeprefix("--").strip() for line in comment)
        refs, config = tuple(dict.fromkeys(_REF.findall(text))), _CONFIG.search(text)
        query = _REF.sub(lambda ref: quoted(ref[1]), _CONFIG.sub("", text))
        return cls(path.stem, path.parent.name, description, refs, query, config[1] if config else None)


@cache
def sql_models() -> list[SqlFile]:
    """Each after those that it reads."""
    paths = [path for layer in ("staging", "marts") for path in sorted((SQL_FOLDER / layer).glob("*.sql"))]
    models = {path.stem: SqlFile.read(path) for path in paths}
    order = TopologicalSorter({name: model.refs for name, model in models.items()}).static_order()
    return [models[name] for name in order if name in models]


@cache
def sql_tests() -> list[SqlFile]:
    """Each selects the rows that break a rule, and belongs to the first model that it refers to."""
    return [SqlFile.read(path) for path in sorted((SQL_FOLDER / "tests").glob("*.sql"))]


@cache
def _sql_digest() -> str:
    return digest(FORMAT_VERSION, sql_models(), sql_tests())


def build_model(db: Transaction, model: SqlFile) -> pl.DataFrame:
    """Staging models become views and marts tables. Returns the columns' names and types."""
    name, increments = quoted(model.name), _increments(db, model)
    if increments is None:
        db.execute(f"create or replace {'view' if model.layer == 'staging' else 'table'} {name} as {model.query}")
    for increment in increments or ():
        within, parameters = _within(model, increment)
        db.execute(f"delete from {name} where {within}", **parameters)
        db.execute(f"insert into {name} from ({model.query}) where {within}", **parameters)
    if increments:  # so that it reads in the same order however it came about
        db.execute(f"create or replace table {name} as from {name} order by all")
    if model.incremental_by and increments != []:
        mark_built(db, model.name, _sql_digest())
    return db.frame(f"select column_name, column_type from (describe {name})")


def row_count(db: Transaction, model: SqlFile) -> int:
    return int(db.frame(f"select count(*) from {quoted(model.name)}").item())


def offending_rows(db: Transaction, test: SqlFile) -> list[str]:
    """The first few rows that break the test's rule, as JSON. Days are tested until they pass."""
    increments, rows = _increments(db, test), []
    for within, parameters in [("true", {})] if increments is None else (_within(test, each) for each in increments):
        query = f"select to_json(t)::text from ({test.query}) t where {within} limit 10"
        rows += db.frame(query, **parameters).to_series().to_list()
    if test.incremental_by and increments != [] and not rows:
        mark_built(db, test.name, _sql_digest())
    return rows[:10]


def _increments(db: Transaction, file: SqlFile) -> list[Increment] | None:
    return load_increments(db, file.name, _sql_digest()) if file.incremental_by else None


def _within(file: SqlFile, increment: Increment) -> tuple[str, dict[str, Any]]:
    """A condition that DuckDB pushes down to the tables."""
    column, first, last = quoted(str(file.incremental_by)), increment.first, increment.last
    if file.incremental_by == "month":
        first = first.replace(day=1)
    if file.incremental_by == "time":  # to cover the local days of any zone
        first, last = first - timedelta(1), last + timedelta(2)
    condition = f"list_contains($sites, site) and {column} between $first and $last"
    return condition, {"sites": increment.sites, "first": first, "last": last}
