from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.device import Device
from ies_platform.model.part import Part
from ies_platform.model.step import Expression
from ies_platform.site.fields import Name, PowerLimit
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key


class Line(Device):
    """A lossless power line, by DC power flow. One node of each island has the angle 0.

    kirchhoff:  flow = (angle[from] - angle[to]) / reactance
    -limit <= flow <= limit
    """

    start: Name = key("A node", alias="from")
    end: Name = key("A node", alias="to")
    reactance: Annotated[float, Field(gt=0)] = key("In any unit that all lines share: only the ratios matter")
    limit: PowerLimit = key("In either direction")

    @model_validator(mode="after")
    def _joins_two_nodes(self) -> Self:
        if self.start == self.end:
            raise fault_at("to", "The line ends where it starts. Name another node.")
        return self

    def supplies(self) -> tuple[str, ...]:
        return (self.start, self.end)

    def draws(self) -> tuple[str, ...]:
        return (self.start, self.end)

    def build(self, part: Part) -> None:
        b, limit_kw = part.block, part.varying(self.limit)
        b.flow_kw = pyo.Var(bounds=None if part.step.purpose == "metering" else (-limit_kw, limit_kw))
        b.kirchhoff = pyo.Constraint(
            expr=self.reactance * b.flow_kw == _angle(part, self.start) - _angle(part, self.end)
        )
        part.limit("at its `limit`", limit_kw - b.flow_kw)
        part.limit("at its `limit` in reverse", limit_kw + b.flow_kw)
        part.flow(self.start, -b.flow_kw)
        part.flow(self.end, b.flow_kw)

    def build_metered(self, part: Part) -> None:
        if (flow_kw := self.meter(part)) is None:
            self.build(part)
        else:
            part.flow(self.start, -flow_kw)
            part.flow(self.end, flow_kw)


def islands(site: Site) -> dict[str, str]:
    """For every node, the one that stands for all those that lines join it to."""
    leader = {node: node for component in site.components.values() for node in component.nodes()}
    for line in site.components.values():
        if isinstance(line, Line):
            kept, merged = leader[line.start], leader[line.end]
            leader = {node: kept if own == merged else own for node, own in leader.items()}
    return leader


def _angle(part: Part, node: str) -> Expression:
    step = part.step
    if ("angle", node) not in step.named:
        reference = islands(step.site)[node] == node
        step.block().angle = step.named["angle", node] = pyo.Var(bounds=(0, 0) if reference else None)
    return step.named["angle", node]
