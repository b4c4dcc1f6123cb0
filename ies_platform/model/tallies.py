"""Amounts whose sum over a year a plan may limit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pyomo.core as pyo

from ies_platform.model.components.branch import islands
from ies_platform.model.components.load import Load
from ies_platform.model.components.renewable import Source
from ies_platform.model.step import Result, Step
from ies_platform.site.schema import Site

# A front's `carbon_kg` and a cap's `capped_carbon_kg` are one amount, with allowances of their own.
Kind = Literal[
    "emissions_kg", "carbon_kg", "capped_carbon_kg", "renewables_short_kwh", "unserved_kwh", "more_unserved_kwh"
]


@dataclass(frozen=True)
class Tally:
    kind: Kind
    share: float = 0.0  # of the demand that renewables are to cover
    loads: frozenset[str] = frozenset()  # whose unserved demand counts

    def amount(self, site: Site, results: Mapping[Result, Any]) -> Any:
        """From a step's expressions, or from a solution's arrays."""

        def total(*kinds: str) -> Any:
            return sum(value for key, value in results.items() if key.kind in kinds)

        if self.kind == "renewables_short_kwh":
            output_kw, demand_kw = renewable_balance(site, results)
            return (self.share * demand_kw - output_kw) * site.step
        if self.loads:
            unserved = (kw for key, kw in results.items() if key.kind == "unserved_kw" and key.component in self.loads)
            return sum(unserved) * site.step
        return total("emitted_kg") if self.kind == "emissions_kg" else total("emitted_kg", "life_cycle_kg")


def renewable_nodes(site: Site) -> set[str]:
    """The nodes with renewables, and those that lines join to them."""
    leader = islands(site)
    fed = {leader[source.node] for source in site.components.values() if isinstance(source, Source)}
    return {node for node in leader if leader[node] in fed}


def renewable_balance(site: Site, results: Mapping[Result, Any]) -> tuple[Any, Any]:
    """The renewables' output, and what the loads at their nodes are served."""
    nodes, named = renewable_nodes(site), site.components.items()
    sources = [name for name, each in named if isinstance(each, Source)]
    loads = [name for name, each in named if isinstance(each, Load) and each.node in nodes]
    output_kw, demand_kw = (sum(results[Result("output_kw", name)] for name in names) for names in (sources, loads))
    return output_kw, demand_kw


def add_tallies(step: Step, tallies: Iterable[Tally]) -> None:
    for tally in tallies:
        b = step.block()
        b.amount = step.named[tally.kind] = pyo.Var()
        b.at_least = pyo.Constraint(expr=b.amount >= tally.amount(step.site, step.results))
