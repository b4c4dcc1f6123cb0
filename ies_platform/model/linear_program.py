"""A linear program as plain arrays."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ies_platform.site.fields import Bools, Floats, Ints

NEGLIGIBLE = 1e-7  # HiGHS's feasibility tolerance
SMALLEST_DROP = 1e-3  # of a pipe's largest. Errors in smaller drops are measured against this


def curve_errors(flows: Floats, drops: Floats) -> Floats:
    """How far each drop is from flow |flow|, as a fraction of that."""
    return np.asarray(np.abs(drops - flows * np.abs(flows)) / np.maximum(flows**2, SMALLEST_DROP))


@dataclass(frozen=True)
class LinearProgram:
    """Minimise cost x within the column and row bounds, with at most one of each `exclusive` pair above zero."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    entry_rows: Ints
    entry_columns: Ints
    entries: Floats
    exclusive: Ints
    integers: Ints  # columns that take whole numbers
    curves: Ints = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int64))  # see `model.curves`
    passive: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # gas networks' flows and pressures
    curve_tolerance: float = np.inf

    def matrix(self) -> Any:
        shape = (len(self.row_lower), len(self.cost))
        return sparse.csc_array((self.entries, (self.entry_rows, self.entry_columns)), shape=shape)

    def clashes(self, values: Floats) -> Bools:
        """The exclusive pairs of which both are above zero."""
        return np.asarray(values[self.exclusive].min(axis=1) > NEGLIGIBLE)

    def fractions(self, values: Floats) -> Bools:
        """The integer columns that are not whole."""
        return np.asarray(np.abs(values[self.integers] - values[self.integers].round()) > 1e-9)

    def curve_errors(self, values: Floats) -> Floats:
        return curve_errors(*values[self.curves].T)

    def off_curve(self, values: Floats) -> Bools:
        return self.curve_errors(values) > self.curve_tolerance

    def unsettled(self, values: Floats) -> Ints:
        """A column for each rule that the values break, as a relaxation's may."""
        broken = self.exclusive[self.clashes(values), 0], self.integers[self.fractions(values)]
        return np.concatenate([*broken, self.curves[self.off_curve(values), 0]])

    def rows_at(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.entry_rows, self.entries * values[self.entry_columns], len(self.row_lower)))

    def holds(self, values: Floats) -> bool:
        """Whether the values keep all bounds and rows, as far as a solver can."""
        rows = self.rows_at(values)
        excess = np.concatenate(
            [self.lower - values, values - self.upper, self.row_lower - rows, rows - self.row_upper]
        )
        return bool(excess.max() <= 1e-6 * (1 + np.abs(values).max() / 1000))

    def fixed(self, columns: Ints, values: Floats) -> "LinearProgram":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def first(self, column_count: int, row_count: int) -> "LinearProgram":
        """The first rows, which must use only the first columns."""
        kept = self.entry_rows < row_count
        columns = {name: getattr(self, name)[:column_count] for name in ("cost", "lower", "upper")}
        rows = {name: getattr(self, name)[:row_count] for name in ("row_lower", "row_upper")}
        entries = {name: getattr(self, name)[kept] for name in ("entry_rows", "entry_columns", "entries")}
        return replace(self, **columns, **rows, **entries)

    def restricted(self, columns: Ints, values: Floats) -> "LinearProgram":
        """The program over some columns, with all others held at their values."""
        position = np.full(len(self.cost), -1)
        position[columns] = np.arange(len(columns))
        free = position[self.entry_columns] >= 0
        rows, entry_rows = np.unique(self.entry_rows[free], return_inverse=True)
        held = np.where(free, 0.0, self.entries * values[self.entry_columns])
        fixed_part = np.bincount(self.entry_rows, held, len(self.row_lower))[rows]
        pairs, integers = position[self.exclusive], position[self.integers]
        curves, passive = position[self.curves], position[self.passive]
        return LinearProgram(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.row_lower[rows] - fixed_part,
            self.row_upper[rows] - fixed_part,
            entry_rows,
            position[self.entry_columns[free]],
            self.entries[free],
            pairs[(pairs >= 0).all(axis=1)],
            integers[integers >= 0],
            curves[(curves >= 0).all(axis=1)],
            passive[passive >= 0],
            self.curve_tolerance,
        )


@dataclass(frozen=True)
class Solution:
    values: Floats
    objective: float
    bound: float  # proven: no solution has a lower objective
