"""What joins two nodes of one carrier, and the networks that result."""

from collections.abc import Iterator, Mapping
from typing import Self, TypeVar

from pydantic import model_validator
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ies_platform.model.device import Device
from ies_platform.model.part import Part
from ies_platform.model.step import Expression
from ies_platform.site.fields import Name
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key


class Branch(Device):
    """Keys of lines, pipes and compressors. A meter counts from `from` to `to`."""

    start: Name = key("A node", alias="from")
    end: Name = key("A node", alias="to")

    @model_validator(mode="after")
    def _joins_two_nodes(self) -> Self:
        if self.start == self.end:
            raise fault_at("to", "It ends where it starts. Name another node.")
        return self

    def supplies(self) -> tuple[str, ...]:
        return (self.start, self.end)

    def draws(self) -> tuple[str, ...]:
        return (self.start, self.end)

    def ends(self) -> Iterator[tuple[str, str]]:
        """Each key, with its node."""
        yield from (("from", self.start), ("to", self.end))

    def carry(self, part: Part, sent_kw: Expression, lost_kw: Expression = 0.0) -> None:
        part.flow(self.start, -sent_kw)
        part.flow(self.end, sent_kw - lost_kw)

    def build_metered(self, part: Part) -> None:
        if (flow_kw := self.meter(part)) is None:
            self.build(part)
        else:
            self.carry(part, flow_kw)


B = TypeVar("B", bound=Branch)


def branches(site: Site, kind: type[B]) -> dict[str, B]:
    return {name: each for name, each in site.components.items() if isinstance(each, kind)}


def all_branches(site: Site) -> dict[str, Branch]:
    return branches(site, Branch)  # type: ignore[type-abstract]


def islands(site: Site, joined_by: Mapping[str, Branch] | None = None) -> dict[str, str]:
    """For every node, the first of all those that branches join it to."""
    nodes = list(dict.fromkeys(node for component in site.components.values() for node in component.nodes()))
    number, links = {node: n for n, node in enumerate(nodes)}, sparse.dok_array((len(nodes) + 1,) * 2)
    for branch in (all_branches(site) if joined_by is None else joined_by).values():
        links[number[branch.start], number[branch.end]] = 1
    first: dict[int, str] = {}
    labels = connected_components(links, directed=False)[1].tolist()
    return {node: first.setdefault(label, node) for node, label in zip(nodes, labels, strict=False)}
