"""Values for the Dagster UI. Users' names go into tables and images, never into Markdown."""

import base64
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import dagster as dg
import polars as pl

from ies_platform.report.charts.svg import Chart, svg_of


def table(rows: Sequence[Mapping[str, Any]]) -> dg.MetadataValue[Any]:
    if not rows:
        return dg.MetadataValue.text("none")
    shown = [{name: _plain(value) for name, value in row.items()} for row in rows]
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in shown], schema)


def figures(row: pl.DataFrame) -> dict[str, Any]:
    """A frame's one row, as an entry for each column that has a value."""
    return {name: _plain(value) for name, value in row.row(0, named=True).items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 0) if abs(value) >= 1e5 else float(f"{value:.6g}")
    return value.isoformat() if isinstance(value, date) else value


def picture(svg: str) -> dg.MetadataValue[Any]:
    return dg.MetadataValue.md(f"![chart](data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()})")


def charts(drawn: Sequence[Chart]) -> dict[str, Any]:
    """An entry that shows them, if there are any."""
    return {"chart": picture(svg_of(drawn))} if drawn else {}


def as_text(text: str) -> str:
    """For descriptions, which the UI reads as Markdown."""
    return re.sub(r"([\\`*_\[\]<>!#|~&])", r"\\\1", " ".join(text.split()))
