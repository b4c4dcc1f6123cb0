"""The `networks` section of the site file."""

from typing import Literal, Self

from pydantic import model_validator

from ies_platform.site.change_schema import AnyValue
from ies_platform.site.fields import Name
from ies_platform.site.node_schema import Bar
from ies_platform.site.section import Section, fault_at, key

_KINDS = {
    "power": ("line", "generator", "load"),
    "heat": ("node", "pipe", "load"),
    "gas": ("node", "pipe", "compressor", "well", "load"),
}
_ONLY_FOR = {
    "power": ("generators", "matpower", "carbon_by_fuel"),
    "gas": ("atmosphere",),
}


class Network(Section):
    """Each row of its [tables](networks.md#tables) becomes a node or a component. Paths start at the site file."""

    type: Literal["power", "heat", "gas"] = key("")
    nodes: Name | None = key("A CSV table of its buses or nodes", None)
    branches: Name | None = key("A CSV table of its lines or pipes", None)
    generators: Name | None = key("A CSV table", None)
    matpower: Name | None = key("A case file, in place of the tables", None)
    each: dict[Name, dict[Name, AnyValue]] = key(
        "Keys for every `node`, `load`, `line`, `generator`, `pipe`, `compressor` or `well` whose row lacks them", {}
    )
    demand: Name | None = key("A series: the total, which the loads share in proportion to their rows", None)
    carbon_by_fuel: dict[Name, AnyValue] = key("Per kWh generated, by the generators' `fuel`", {})
    without: tuple[Name, ...] = key("Components that are left out: by name, or `loads`, `generators` or `wells`", ())
    columns: dict[Name, Name | None] = key("For a table's heading, the one that it stands for. `null` skips it", {})
    decimal: Literal[".", ","] | None = key("Needed only where 1,234 could be either", None)
    atmosphere: Bar | None = key("Added to pressures in `barg` or `psig`", None)

    @property
    def kinds(self) -> tuple[str, ...]:
        return _KINDS[self.type]

    @model_validator(mode="after")
    def _has_its_tables(self) -> Self:
        for kind, keys in _ONLY_FOR.items():
            for name in self.model_fields_set.intersection(keys) if kind != self.type else ():
                raise fault_at(name, f"This is for {kind} networks. Remove it.")
        for name in ("nodes", "branches", "generators", "columns", "decimal") if self.matpower else ():
            if name in self.model_fields_set:
                raise fault_at(name, "This is for tables, and `matpower` takes their place. Remove one of them.")
        for name in () if self.matpower else ("nodes", "branches"):
            if not getattr(self, name):
                raise fault_at(name, "This key is missing. Add the path of a CSV table.")
        for kind in self.each.keys() - {*self.kinds}:
            raise fault_at("each", f"A {self.type} network has no '{kind}'. Use {', '.join(self.kinds)}.")
        return self
