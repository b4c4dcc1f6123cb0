"""The tracer's input, checked and numbered."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ies_platform.errors import suggest
from ies_platform.site.fields import Floats, Ints

_SMALLEST_IMBALANCE_KW = 1e-6


@dataclass(frozen=True)
class Numbered:
    """A column as its distinct values in order, and each row's place among them."""

    values: pl.Series
    places: Ints

    @classmethod
    def of(cls, column: pl.Series, values: pl.Series | None = None) -> "Numbered":
        values = column.unique().sort() if values is None else values
        if column.dtype == pl.String:
            places = column.cast(pl.Enum(values)).to_physical()
        else:
            places = values.search_sorted(column)
        return cls(values, places.to_numpy().astype(np.int64))

    def __len__(self) -> int:
        return len(self.values)

    def among(self, names: Iterable[str], what: str) -> Ints:
        """The places of some names."""
        place = {name: n for n, name in enumerate(self.values)}
        for name in (names := [str(name) for name in names]):
            if name not in place:
                raise ValueError(f"`{what}` names '{name}', which is not in `flows`. {suggest(name, place)}")
        return np.array([place[name] for name in names], dtype=np.int64)


def table(given: Any, what: str, names: tuple[str, ...], numbers: tuple[str, ...]) -> pl.DataFrame:
    """With its names as text and its numbers finite. Without a `time` column it is one step."""
    rows = given if isinstance(given, pl.DataFrame) else pl.DataFrame(given, strict=False, infer_schema_length=None)
    for column in (*names, *numbers):
        if column not in rows.columns:
            raise ValueError(f"`{what}` has no column '{column}'. Add it.")
    if "time" not in rows.columns:
        rows = rows.with_columns(time=0)
    rows = rows.with_columns(pl.col(*names).cast(pl.String), pl.col(*numbers).cast(pl.Float64, strict=False))
    for column in ("time", *names):
        refuse(rows, rows[column].is_null().to_numpy(), f"`{what}` has no '{column}'", "Fill it in")
    for column in numbers:
        refuse(rows, ~np.isfinite(rows[column].to_numpy()), f"`{what}` has no number for '{column}'", "Fill it in")
    return rows


def step_hours_of(times: pl.Series) -> float:
    """The shortest time between two steps, or 1 h if their times do not tell."""
    if times.dtype != pl.Datetime or times.n_unique() < 2:
        return 1.0
    return float(times.unique().sort().diff().drop_nulls().dt.total_milliseconds().to_numpy().min() / 3.6e6)


def optional(rows: pl.DataFrame, column: str, default: float) -> Floats:
    """A column of numbers, with the default where it is absent or empty."""
    if column not in rows.columns:
        return np.full(rows.height, default)
    values = rows[column].cast(pl.Float64, strict=False)
    wrong = (values.is_null() & rows[column].is_not_null()) | values.is_infinite().fill_null(False)
    refuse(rows, wrong.to_numpy(), f"'{column}' is no finite number", "Correct it")
    return values.fill_nan(None).fill_null(default).to_numpy()


def refuse(rows: pl.DataFrame, wrong: Any, fault: str, remedy: str) -> None:
    if wrong.any():
        row = rows.row(n := int(wrong.argmax()), named=True)
        about = ", ".join(f"{name} {row[name]}" for name in ("time", "component", "node") if name in row)
        raise ValueError(f"{fault} in row {n} ({about}). {remedy}.")


def refuse_repeats(rows: pl.DataFrame, keys: Ints, what: str) -> None:
    ordered = np.sort(keys)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        refuse(rows, keys == repeated[0], f"`{what}` has a second row like the one", "Add them up")


def refuse_imbalance(flows: pl.DataFrame, vertices: Ints, power_kw: Floats, tolerance: float) -> None:
    left_kw, through_kw = np.bincount(vertices, power_kw), np.bincount(vertices, np.abs(power_kw)) / 2
    wrong = (np.abs(left_kw) > tolerance * (through_kw + _SMALLEST_IMBALANCE_KW) + _SMALLEST_IMBALANCE_KW)[vertices]
    fault = f"The flows at a node add up to {left_kw[vertices[wrong.argmax()]]:.6g} kW, not 0,"
    refuse(flows, wrong, fault, "Count what enters a node as positive, add what is missing, or raise `tolerance`")
