"""A linear program put together from others, and from columns and rows of its own."""

from typing import Any

import numpy as np

from ies_platform.model.linear_program import LinearProgram
from ies_platform.site.fields import Floats, Ints

Term = tuple[Any, Any]  # columns and their factors, which broadcast with each other
_FIELDS = ("cost", "lower", "upper", "row_lower", "row_upper", "entry_rows", "entry_columns", "entries")
_RULES = ("exclusive", "integers", "curves", "passive")  # all of them name columns
_WHOLE_NUMBERS = ("entry_rows", "entry_columns", *_RULES)


class Assembly:
    def __init__(self) -> None:
        self._parts: dict[str, list[Any]] = {name: [[]] for name in (*_FIELDS, *_RULES)}
        self.column_count = self.row_count = 0
        self._curve_tolerance = np.inf

    def include(self, lp: LinearProgram, weight: float = 1.0) -> Ints:
        """Add a whole program, with its costs weighted. Returns where its columns now are."""
        self._add(
            entry_rows=lp.entry_rows + self.row_count,
            entry_columns=lp.entry_columns + self.column_count,
            entries=lp.entries,
            **{name: getattr(lp, name) + self.column_count for name in _RULES},
        )
        self._curve_tolerance = min(self._curve_tolerance, lp.curve_tolerance)
        self.empty_rows(lp.row_lower, lp.row_upper)
        return self.columns(len(lp.cost), weight * lp.cost, lp.lower, lp.upper)

    def columns(self, count: int, cost: Any = 0.0, lower: Any = 0.0, upper: Any = np.inf, whole: Any = False) -> Ints:
        columns = self.column_count + np.arange(count)
        cost, lower, upper, whole = (np.broadcast_to(each, count) for each in (cost, lower, upper, whole))
        self._add(cost=cost, lower=lower, upper=upper, integers=columns[whole.astype(bool)])
        self.column_count += count
        return columns

    def empty_rows(self, lower: Floats, upper: Floats) -> Ints:
        self._add(row_lower=lower, row_upper=upper)
        self.row_count += len(lower)
        return np.arange(self.row_count - len(lower), self.row_count)

    def enter(self, rows: Any, columns: Any, factors: Any) -> None:
        rows, columns, factors = np.broadcast_arrays(rows, columns, factors)
        self._add(entry_rows=rows, entry_columns=columns, entries=factors)

    def rows(self, *terms: Term, lower: Any = -np.inf, upper: Any = np.inf) -> Ints:
        """One row for each place in the terms' arrays."""
        count = np.broadcast(*(part for term in terms for part in term)).size
        rows = self.empty_rows(np.broadcast_to(lower, count), np.broadcast_to(upper, count))
        for term in terms:
            self.enter(rows, *term)
        return rows

    def sum_row(self, *terms: Term, lower: float = -np.inf, upper: float = np.inf) -> None:
        """One row over all the terms' columns."""
        (row,) = self.empty_rows(np.array([lower]), np.array([upper]))
        for term in terms:
            self.enter(row, *term)

    def program(self) -> LinearProgram:
        arrays: dict[str, Any] = {
            name: np.concatenate(parts).astype(np.int64 if name in _WHOLE_NUMBERS else float)
            for name, parts in self._parts.items()
        }
        pairs = {name: arrays[name].reshape(-1, 2) for name in ("exclusive", "curves")}
        return LinearProgram(**arrays | pairs, curve_tolerance=self._curve_tolerance)

    def _add(self, **arrays: Any) -> None:
        for name, array in arrays.items():
            self._parts[name].append(np.ravel(array))
