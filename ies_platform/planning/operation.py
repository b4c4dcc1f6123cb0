"""A stage's year of operation as a linear program. Its handles, the sizes and the allowances, are set from outside."""

from typing import Any

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram, Solution
from ies_platform.model.program import Program
from ies_platform.model.step import Purpose
from ies_platform.model.system import compile_site
from ies_platform.model.tallies import Tally
from ies_platform.planning.limits import add_limit, tallies_of
from ies_platform.planning.period import Period
from ies_platform.planning.period_accounts import add_bills
from ies_platform.planning.stages import Stage
from ies_platform.planning.store_links import link_stores
from ies_platform.planning.year import Factors, Year
from ies_platform.site.fields import Floats


class Operation:
    def __init__(
        self, stage: Stage, period: Period, tallies: tuple[Tally, ...], purpose: Purpose, added: dict[str, float]
    ) -> None:
        """In sizing, `added` is only a guess."""
        self.site, self.period, self.tallies = stage.site, period, tallies
        self._built = {} if purpose == "sizing" else added
        self.model = compile_site(stage.site.with_sections(dispatch=None), purpose, added, tallies_of(stage, tallies))
        self.program = Program(self.model, period.axis)
        self._inputs = {name: values * stage.scale.get(name, 1) for name, values in period.inputs(self.model).items()}
        prices = [price for key, price in self.site.profiles.items() if key[-1] == "unserved_price"]
        self._unserved_price = max(float(np.max(price.at(self._inputs))) for price in prices)
        self.nominal = self.lp({})

    @property
    def is_discrete(self) -> bool:
        """Whether anything but a size takes whole numbers."""
        return bool(np.setdiff1d(self.nominal.integers, self.handles).size)

    def inputs(self, factors: Factors) -> dict[Any, Floats]:
        return self._inputs | {name: self._inputs[name] * factor for name, factor in factors.items()}

    def lp(self, factors: Factors) -> LinearProgram:
        """The columns and rows are the same whatever the factors."""
        program, period, assembly = self.program, self.period, Assembly()
        zeros = np.zeros(len(assembly.include(program.fill(self.inputs(factors)))))
        assembly.columns(1, self.step_costs(factors, zeros).sum(), lower=1, upper=1)
        self.greatest_lifts = self._bills = np.zeros(0, dtype=np.int64)
        if period.typical:
            self._bills = add_bills(assembly, program, period.clock, period.typical, period.per_year)
            if (sequence := period.typical.sequence) is not None:
                self.greatest_lifts = link_stores(assembly, self.site, program, sequence, self._built)
        allowances = [add_limit(assembly, program, each, period.days, self._unserved_price) for each in self.tallies]
        self.allowances = np.array(allowances, dtype=np.int64)
        self.handles = np.array([*program.size_columns.values(), *allowances], dtype=np.int64)
        return assembly.program()

    def step_costs(self, factors: Factors, values: Floats) -> Floats:
        results = self.program.results(self.inputs(factors), Solution(values, 0, 0))
        return self.program.axis.weights * sum(cost for key, cost in results.items() if key.kind == "cost")

    def year(self, factors: Factors, lp: LinearProgram, values: Floats) -> Year:
        inputs, bills = self.inputs(factors), float(lp.cost[self._bills] @ values[self._bills])
        results = self.program.results(inputs, Solution(values, 0, 0))
        weights, objective = self.program.axis.weights, float(lp.cost @ values)
        return Year(self.site, results, weights, bills, objective, factors, inputs, values[lp.integers].round())
