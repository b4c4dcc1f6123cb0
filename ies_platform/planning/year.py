"""A stage's year as it was solved."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ies_platform.model.step import Result
from ies_platform.model.tallies import Tally, renewable_balance
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

Factors = Mapping[str, Floats]  # on some series, by step


@dataclass(frozen=True)
class Year:
    site: Site
    results: dict[Result, Floats]
    weights: Floats
    period_bills: float  # on typical days: the demand charges and ladders that `results` lack
    objective: float  # with tie-breaks and penalties, to be compared with bounds only
    factors: Factors
    inputs: dict[Any, Floats]
    whole_numbers: Floats  # of its program's integer columns

    def total(self, *kinds: str) -> float:
        return sum((float(values @ self.weights) for key, values in self.results.items() if key.kind in kinds), 0.0)

    def tally(self, tally: Tally) -> float:
        return float(np.sum(tally.amount(self.site, self.results) * self.weights))

    @property
    def renewable_share(self) -> float | None:
        output, demand = (float(np.sum(kw * self.weights)) for kw in renewable_balance(self.site, self.results))
        return output / demand if demand else None

    @property
    def operating_cost(self) -> float:
        return self.total("cost") + self.period_bills
