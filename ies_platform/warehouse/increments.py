"""Which days of which sites an incremental SQL model has to compute again."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import polars as pl

from ies_platform.warehouse.store import Transaction


@dataclass(frozen=True)
class Increment:
    sites: list[str]
    first: date
    last: date


def mark_outdated(db: Transaction, site: str, first: date, last: date) -> None:
    query = "insert into internal.outdated select model, $site, $first, $last from internal.built"
    db.execute(query, site=site, first=first, last=last)


def load_increments(db: Transaction, model: str, sql_digest: str) -> list[Increment] | None:
    """None if all of it has to be computed. No two share a month of a site."""
    if db.select("built", model=model, sql_digest=sql_digest).is_empty():
        return None
    spans: list[tuple[str, date, date]] = []
    for site, first, last in db.select("outdated", model=model).drop("model").sort(pl.all()).iter_rows():
        if spans and spans[-1][0] == site and first.replace(day=1) <= spans[-1][2]:
            spans[-1] = (site, spans[-1][1], max(spans[-1][2], last))
        else:
            spans.append((site, first, last))
    # Sites that changed in the same months share one query.
    alike = defaultdict(list)
    for span in spans:
        alike[span[1].replace(day=1), span[2].replace(day=1)].append(span)
    return [
        Increment([s[0] for s in group], min(s[1] for s in group), max(s[2] for s in group)) for group in alike.values()
    ]


def mark_built(db: Transaction, model: str, sql_digest: str) -> None:
    db.execute("delete from internal.built where sql_digest <> $sql_digest", sql_digest=sql_digest)
    db.execute(
        "delete from internal.outdated where model = $model or model not in (select model from internal.built)",
        model=model,
    )
    db.replace("built", pl.DataFrame({"sql_digest": [sql_digest]}), model=model)
