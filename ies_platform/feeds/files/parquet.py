"""Parquet files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.files import limits
from ies_platform.feeds.files.table import SAMPLE_ROWS, Table


def read_parquet(path: Path, content: bytes) -> Table:
    with _opening(path):
        scan = pl.scan_parquet(io.BytesIO(content))
        types = {name: kind for name, kind in scan.collect_schema().items() if not kind.is_nested()}
        limits.check_columns(path, "", len(types))
        limits.check_rows(path, scan.select(pl.len()).collect().item())
    texts = {str(n): _text(pl.selectors.by_name(name).as_expr(), kind) for n, (name, kind) in enumerate(types.items())}

    def load(names: list[str], rows: pl.LazyFrame = scan) -> pl.DataFrame:
        with _opening(path):
            return rows.select(**{name: texts[name] for name in names}).with_row_index("line", offset=1).collect()

    sample = load(list(texts), scan.head(SAMPLE_ROWS))
    if sample.is_empty():
        raise InputError(Problem(path, "", "This has no rows. Export it again."))
    return Table(path, "Parquet", list(types), sample, load, "row")


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(Problem(path, "", f"This Parquet file cannot be read ({reason}). Export it again.")) from None


def _text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.Datetime):
        moment = column.dt.replace_time_zone(None) if not kind.time_zone else column.dt.convert_time_zone("UTC")
        text = moment.dt.round("1s").dt.to_string("%F %TZ" if kind.time_zone else "%F %T")
    elif kind.is_float() or kind.is_decimal():  # as `exact_number` writes them
        text = column.cast(pl.String).str.strip_suffix(".0").str.replace(r"^-?\d+\.\d+$", "${0}e0")
    elif kind in (pl.Binary, pl.Duration):
        text = pl.repeat(f"({kind})", pl.len())
    else:
        text = column.cast(pl.String).str.strip_chars()
    return text.fill_null("")
