"""A query's answer as a table, CSV or JSON on stdout."""

import csv
import json
import math
import sys
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any, TextIO

from rich.cells import cell_len

from ies_platform.progress import printable
from ies_platform.warehouse.query import Answer


def _plain(value: Any) -> Any:
    """The value as JSON can hold it."""
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal | float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return value if value is None or isinstance(value, int | str) else str(value)


def write_json(answer: Answer) -> None:
    names: list[str] = []
    for name in answer.columns:  # a join can repeat a name, and an object would keep only the last
        names.append(next(n for n in (name, *(f"{name}_{k}" for k in range(1, len(names) + 1))) if n not in names))
    rows = (json.dumps(dict(zip(names, _plain(row), strict=True))) for row in answer.rows)
    print("[" + ",\n ".join(rows) + "]")


def write_csv(answer: Answer, file: TextIO | None = None) -> None:
    def cell(value: Any) -> Any:
        # A spreadsheet would run such text as a formula.
        return "'" + value if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else _plain(value)

    writer = csv.writer(file or sys.stdout, lineterminator="\n")
    writer.writerows(map(cell, row) for row in [answer.columns, *answer.rows])


def write_table(answer: Answer) -> None:
    columns = []
    for n, name in enumerate(answer.columns):
        values = [_plain(row[n]) for row in answer.rows]
        numeric = any(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
        decimals = _decimals([v for v in values if isinstance(v, float)])
        texts = [
            f"{round(v, decimals) + 0.0:,.{decimals}f}" if isinstance(v, float) else "" if v is None else str(v)
            for v in values
        ]
        texts = [printable(text).replace("\n", "\\n") for text in (name, *texts)]
        width = max(map(cell_len, texts))
        padded = [" " * (width - cell_len(t)) + t if numeric else t + " " * (width - cell_len(t)) for t in texts]
        columns.append([padded[0], "-" * width, *padded[1:]])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _decimals(values: list[float]) -> int:
    """As few as the column needs: at least two where it has them, and four digits of its smallest value."""
    smallest = min((abs(value) for value in values if abs(value) > 1e-9), default=1.0)
    most = min(max(2, 3 - math.floor(math.log10(smallest))), 6)
    return next((d for d in range(most) if all(abs(round(value, d) - value) < 1e-9 for value in values)), most)


WRITERS: dict[str, Callable[[Answer], None]] = {"table": write_table, "csv": write_csv, "json": write_json}
