"""A step's Pyomo model compiled to a small matrix whose numbers are formulas in the inputs."""

from collections.abc import Callable, Container, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ies_platform.model.formulas import Formulas, is_number
from ies_platform.model.step import Account, Carried, Expression, Inputs, Result, StateKey, Step
from ies_platform.site.fields import Floats, Ints

Terms = list[tuple[int, Expression]]  # a variable's number and its coefficient


@dataclass(frozen=True)
class Template:
    variable_count: int
    row_count: int
    entry_rows: Ints
    entry_variables: Ints
    numbers: Formulas  # costs, lower and upper bounds, lower and upper row limits, entries
    sources: list[Callable[[Inputs], Any]]
    states: dict[StateKey, tuple[int, int]]  # the variables before and after a step
    carried: dict[StateKey, Carried]
    sizes: dict[str, tuple[int, float]]  # the variable, and the capacity that 1 of it adds
    integers: Ints
    calendars: dict[Hashable, Callable[[Ints], Floats]]
    accounts: list[Account]
    named: dict[Hashable, int]
    exclusive: Ints
    curves: Ints
    passive: Ints
    curve_tolerance: float
    followed: set[str]  # the components that keep to their setpoints
    balancing_stores: list[StateKey]
    demand_charges: float
    balance_rows: dict[str, int]
    result_keys: list[Result]
    result_variables: Ints  # for each term of a result, its variable; -1 for a constant
    result_coefficients: Formulas
    result_sums: Any

    def calendar(self, steps: Ints) -> dict[Any, Floats]:
        """The inputs that depend on the time alone, for an array of steps of any shape."""
        span = np.arange(steps.min(), steps.max() + 1)
        return {name: of_steps(span)[steps - span[0]] for name, of_steps in self.calendars.items()}

    def variables_of(self, *kinds: str, of: Container[str] | None = None) -> Ints:
        """The variables in the results of some kinds, and perhaps only of some components."""
        wanted = [key.kind in kinds and (of is None or key.component in of) for key in self.result_keys]
        terms = self.result_sums[np.flatnonzero(wanted)].indices
        return np.setdiff1d(self.result_variables[terms], [-1])

    def inputs(self, series: Inputs, step_count: int) -> Floats:
        inputs = np.ones((len(self.sources) + 1, step_count))
        for row, source in enumerate(self.sources):
            inputs[row] = source(series)
        return inputs

    def results(self, series: Inputs, variables: Floats) -> dict[Result, Floats]:
        """Every reported figure over the steps, given the variables by steps."""
        step_count = variables.shape[1]
        with_one = np.vstack([variables, np.ones(step_count)])
        terms = self.result_coefficients(self.inputs(series, step_count)) * with_one[self.result_variables]
        return dict(zip(self.result_keys, self.result_sums @ terms, strict=True))


def compile_step(step: Step) -> Template:
    variables = list(step.model.component_data_objects(pyo.Var))
    number = {id(variable): n for n, variable in enumerate(variables)}

    def numbered(some: Iterable[Expression]) -> Ints:
        return np.array([number[id(variable)] for variable in some], dtype=np.int64)

    def linear(expression: Expression) -> tuple[Terms, Expression]:
        form = generate_standard_repn(expression, compute_values=False, quadratic=False)
        assert form.is_linear(), f"{expression} is not linear"
        return [(number[id(v)], c) for v, c in zip(form.linear_vars, form.linear_coefs, strict=True)], form.constant

    lower = [-np.inf if variable.lower is None else variable.lower for variable in variables]
    upper = [np.inf if variable.upper is None else variable.upper for variable in variables]
    linked = {number[id(before)] for before, _, _ in step.states.values()}
    row_of: dict[int, int] = {}
    row_lower, row_upper, entries = [], [], []
    for constraint in step.model.component_data_objects(pyo.Constraint):
        terms, constant = linear(constraint.body)
        low, high = (None if limit is None else limit - constant for limit in (constraint.lower, constraint.upper))
        single = len(terms) == 1 and not constraint.equality and terms[0][0] not in linked
        if single and _fold(*terms[0], low, high, lower, upper):
            continue
        entries += [(len(row_of), variable, coefficient) for variable, coefficient in terms]
        row_of[id(constraint)] = len(row_of)
        row_lower.append(-np.inf if low is None else low)
        row_upper.append(np.inf if high is None else high)

    cost = dict(linear(sum(step.results_of("cost").values()) + step.steering)[0])
    costs = [cost.get(n, 0.0) for n in range(len(variables))]
    result_terms = []
    for row, expression in enumerate(step.results.values()):
        terms, constant = linear(expression)
        result_terms += [(row, *term) for term in [*terms, (-1, constant)]]
    result_rows = [row for row, _, _ in result_terms]
    return Template(
        variable_count=len(variables),
        row_count=len(row_of),
        entry_rows=np.array([row for row, _, _ in entries], dtype=np.int64),
        entry_variables=np.array([variable for _, variable, _ in entries], dtype=np.int64),
        numbers=Formulas([*costs, *lower, *upper, *row_lower, *row_upper, *(c for _, _, c in entries)]),
        sources=step.inputs,
        states={key: (number[id(before)], number[id(after)]) for key, (before, after, _) in step.states.items()},
        carried={key: carried for key, (_, _, carried) in step.states.items()},
        sizes={name: (number[id(variable)], unit) for name, (variable, unit) in step.sizes.items()},
        integers=np.flatnonzero([variable.is_integer() for variable in variables]),
        calendars=step.calendars,
        accounts=step.accounts,
        named={name: number[id(variable)] for name, variable in step.named.items()},
        exclusive=numbered(v for pair in step.exclusive for v in pair).reshape(-1, 2),
        curves=numbered(v for pair in step.curves for v in pair).reshape(-1, 2),
        passive=numbered(step.passive),
        curve_tolerance=step.site.gas_pipe_tolerance,
        followed={name for name, _, _ in step.orders},
        balancing_stores=step.balancing_stores,
        demand_charges=step.demand_charges,
        balance_rows={node: row_of[id(constraint)] for node, constraint in step.balances.items()},
        result_keys=list(step.results),
        result_variables=np.array([variable for _, variable, _ in result_terms], dtype=np.int64),
        result_coefficients=Formulas([coefficient for _, _, coefficient in result_terms]),
        result_sums=sparse.csr_array((np.ones(len(result_rows)), (result_rows, range(len(result_rows))))),
    )


def _fold(
    variable: int, factor: Expression, low: Expression, high: Expression, lower: list[Any], upper: list[Any]
) -> bool:
    """Turn a one-sided limit on one variable into its bound, if it can be. Bounds cost the solver nothing."""
    if not is_number(factor) or (low is None) == (high is None) or (factor := pyo.value(factor)) == 0:
        return False
    limit = (high if low is None else low) / factor
    bounds, tightest = (upper, min) if (low is None) == (factor > 0) else (lower, max)
    if is_number(bounds[variable]) and np.isinf(pyo.value(bounds[variable])):
        bounds[variable] = limit
    elif is_number(bounds[variable]) and is_number(limit):
        bounds[variable] = tightest(pyo.value(bounds[variable]), pyo.value(limit))
    else:
        return False
    return True
