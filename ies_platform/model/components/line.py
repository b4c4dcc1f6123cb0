import math
from typing import Annotated

import pyomo.core as pyo
from pydantic import Field

from ies_platform.model.components.branch import Branch, branches, islands
from ies_platform.model.part import Part
from ies_platform.model.step import Expression
from ies_platform.site import units
from ies_platform.site.fields import PowerLimit, quantity
from ies_platform.site.section import Section, key


class PhaseShift(Section):
    degrees: Annotated[float, Field(ge=-180, le=180)] = key("A positive shift lowers the flow from `from` to `to`")
    base: Annotated[float, quantity(units.POWER, "positive")] = key("The power on which reactances are per unit")


class Line(Branch):
    """A lossless power line or transformer, by DC power flow. One node of each island has the angle 0.

    kirchhoff:  flow = (angle[from] - angle[to] - phase_shift) / (reactance tap)
    -limit <= flow <= limit
    """

    reactance: Annotated[float, Field(gt=0)] = key("In any unit that all lines share: only the ratios matter")
    limit: PowerLimit | None = key("In either direction", None)
    tap: Annotated[float, Field(gt=0)] = key("A transformer's turns ratio, over its nominal one", 1)
    phase_shift: PhaseShift | None = key("", None)
    capacitive: bool = key("A series capacitor, whose reactance counts as negative", False)

    def build(self, part: Part) -> None:
        b = part.block
        b.flow_kw = pyo.Var()
        reactance = self.reactance * self.tap * (-1 if self.capacitive else 1)
        shift = self.phase_shift.base * math.radians(self.phase_shift.degrees) if self.phase_shift else 0
        b.kirchhoff = pyo.Constraint(
            expr=reactance * b.flow_kw == _angle(part, self.start) - _angle(part, self.end) - shift
        )
        if self.limit and part.step.purpose != "metering":
            limit_kw = part.varying(self.limit)
            b.flow_kw.bounds = (-limit_kw, limit_kw)
            part.limit("at its `limit`", limit_kw - b.flow_kw)
            part.limit("at its `limit` in reverse", limit_kw + b.flow_kw)
        self.carry(part, b.flow_kw)


def _angle(part: Part, node: str) -> Expression:
    step = part.step
    if ("angle", node) not in step.named:
        reference = step.once(Line, lambda: islands(step.site, branches(step.site, Line)))[node] == node
        step.block().angle = step.named["angle", node] = pyo.Var(bounds=(0, 0) if reference else None)
    return step.named["angle", node]
