"""The files of dbt_like_sql: one SELECT each, naming what it reads with `{{ ref('name') }}`."""

import re
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path

import polars as pl

from ies_platform.bundled import SQL_FOLDER
from ies_platform.warehouse.store import Transaction, quoted

_REF = re.compile(r"\{\{\s*ref\('(\w+)'\)\s*\}\}")


@dataclass(frozen=True)
class SqlFile:
    name: str
    layer: str
    description: str
    refs: tuple[str, ...]
    query: str

    @classmethod
    def read(cls, path: Path) -> "SqlFile":
        text = path.read_text(encoding="utf-8")
        comment = takewhile(lambda line: line.startswith("--"), text.splitlines())
        description = " ".join(line.removeprefix("--").strip() for line in comment)
        refs = tuple(dict.fromkeys(_REF.findall(text)))
        return cls(path.stem, path.parent.name, description, refs, _REF.sub(lambda ref: quoted(ref[1]), text))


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


def build_model(db: Transaction, model: SqlFile) -> pl.DataFrame:
    """Staging models become views and marts tables. Returns the columns' names and types."""
    kind = "view" if model.layer == "staging" else "table"
    db.execute(f"create or replace {kind} {quoted(model.name)} as {model.query}")
    return db.frame(f"select column_name, column_type from (describe {quoted(model.name)})")


def row_count(db: Transaction, model: SqlFile) -> int:
    return int(db.frame(f"select count(*) from {quoted(model.name)}").item())


def offending_rows(db: Transaction, test: SqlFile) -> list[str]:
    """The first few rows that break the test's rule, as JSON."""
    return db.frame(f"select to_json(t)::text from ({test.query}) t limit 10").to_series().to_list()
