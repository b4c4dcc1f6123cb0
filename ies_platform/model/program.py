"""A compiled step laid along a time axis."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.step import START, Inputs, Result, StateKey
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats, Ints

_GIVEN = -1


@dataclass(frozen=True)
class Axis:
    previous: Ints  # the step whose state each step starts from, or -1 if that state is given
    weights: Floats  # how often each step counts
    open_states: tuple[StateKey, ...] = ()  # before the `opened` steps these are free columns, for the caller to tie
    opened: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @classmethod
    def window(cls, step_count: int) -> "Axis":
        """Consecutive steps from a given state."""
        return cls(np.arange(step_count) - 1, np.ones(step_count))

    @classmethod
    def cycles(cls, step_count: int, weights: Floats, open_states: tuple[StateKey, ...] = ()) -> "Axis":
        """One cycle of steps for each weight. Each ends in the state that it began in."""
        steps = np.arange(step_count * len(weights)).reshape(-1, step_count)
        return cls(np.roll(steps, 1, axis=1).ravel(), np.repeat(weights, step_count), open_states, steps[:, 0])


class Program:
    """The structure is worked out once; `fill` then only computes numbers."""

    def __init__(self, template: Template, axis: Axis) -> None:
        self.template, self.axis, self.step_count = template, axis, len(axis.previous)
        befores = [before for before, _ in template.states.values()]
        self._sizes = [variable for variable, _ in template.sizes.values()]
        self._own = np.setdiff1d(np.arange(template.variable_count), [*befores, *self._sizes])

        # Columns: each step's own variables, then the sizes, the given state and the open states.
        self.columns = np.zeros((template.variable_count, self.step_count), dtype=np.int64)
        count = len(self._own) * self.step_count
        self.columns[self._own] = np.arange(count).reshape(self.step_count, -1).T
        self.size_columns = {name: count + n for n, name in enumerate(template.sizes)}
        for name, (variable, _) in template.sizes.items():
            self.columns[variable] = self.size_columns[name]
        count += len(template.sizes)
        given = axis.previous == _GIVEN
        self._start_columns = {key: count + n for n, key in enumerate(template.states)} if given.any() else {}
        for key, (before, after) in template.states.items():
            self.columns[before] = np.where(given, self._start_columns.get(key, 0), self.columns[after][axis.previous])
        count += len(self._start_columns)
        firsts = axis.opened
        self.opening_columns = {
            key: count + n * len(firsts) + np.arange(len(firsts)) for n, key in enumerate(axis.open_states)
        }
        for key, columns in self.opening_columns.items():
            self.columns[template.states[key][0], firsts] = columns
        self._opening_count = len(firsts) * len(axis.open_states)
        self._column_count = count + self._opening_count

        self.rows = np.arange(template.row_count * self.step_count).reshape(self.step_count, -1).T
        self._entry_rows = self.rows[template.entry_rows].ravel()
        self._entry_columns = self.columns[template.entry_variables].ravel()
        self._exclusive = self.columns[template.exclusive].transpose(2, 0, 1).reshape(-1, 2)
        self._curves = self.columns[template.curves].transpose(2, 0, 1).reshape(-1, 2)
        self._passive = self.columns[template.passive].T.ravel()
        self._integers = np.unique(self.columns[template.integers])
        self._sections = np.cumsum([0] + [template.variable_count] * 3 + [template.row_count] * 2).tolist()

    def fill(self, series: Inputs, start: Mapping[StateKey, float] | None = None) -> LinearProgram:
        template, at = self.template, self._sections
        numbers = template.numbers(template.inputs({**series, START: start or {}}, self.step_count))
        cost, lower, upper, row_lower, row_upper = (numbers[at[n] : at[n + 1]] for n in range(5))
        given = [(start or {})[key] for key in self._start_columns]
        sizes, free = self._sizes, np.full(self._opening_count, np.inf)
        return LinearProgram(
            cost=np.bincount(self.columns.ravel(), (cost * self.axis.weights).ravel(), self._column_count).astype(
                float
            ),
            lower=np.concatenate([lower[self._own].T.ravel(), lower[sizes, 0], given, -free]),
            upper=np.concatenate([upper[self._own].T.ravel(), upper[sizes, 0], given, free]),
            row_lower=row_lower.T.ravel(),
            row_upper=row_upper.T.ravel(),
            entry_rows=self._entry_rows,
            entry_columns=self._entry_columns,
            entries=numbers[at[5] :].ravel(),
            exclusive=self._exclusive,
            integers=self._integers,
            curves=self._curves,
            passive=self._passive,
            curve_tolerance=template.curve_tolerance,
        )

    def own_columns(self, steps: Ints) -> Ints:
        return np.sort(self.columns[self._own][:, steps].ravel())

    def state_columns(self, key: StateKey) -> Ints:
        """Where a state stands at the end of each step."""
        return np.asarray(self.columns[self.template.states[key][1]])

    def node_prices(self, row_prices: Floats, step_hours: float) -> dict[str, Floats]:
        return {node: row_prices[self.rows[row]] / step_hours for node, row in self.template.balance_rows.items()}

    def results(self, series: Inputs, solution: Solution) -> dict[Result, Floats]:
        return self.template.results(series, solution.values[self.columns])
