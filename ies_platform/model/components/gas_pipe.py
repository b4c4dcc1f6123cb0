"""Gas networks in the steady state. Pressures are absolute, and enter the model squared."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Self

import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.components.branch import Branch, branches
from ies_platform.model.components.load import Load
from ies_platform.model.components.storing import Storing
from ies_platform.model.curves import envelope
from ies_platform.model.part import Part
from ies_platform.model.step import Expression
from ies_platform.site import units
from ies_platform.site.fields import Name, PowerLimit, quantity
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key
from ies_platform.site.units import Dimension

_WEYMOUTH = Dimension("a flow per pressure", "kW/bar", "900 kW/bar", 1)
_GEOMETRY = ("length", "diameter", "friction", "sound_speed")
Length = Annotated[float, quantity(units.LENGTH, "positive")]


class GasBranch(Branch):
    @classmethod
    def measured_node(cls, given: dict[str, object]) -> object:
        return given.get("from")

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        for end, node in self.ends():
            if not (node in site.nodes and site.nodes[node].pressure):
                yield end, f"Node '{node}' has no `pressure`. Give its `min` and `max` under `nodes`."
        if site.substance(self.start) != site.substance(self.end):
            yield "to", "The two nodes carry different gases. Give them the same `carrier`, `heating_value` and `co2`."


class GasPipe(GasBranch):
    """A pipe of a [gas network](networks.md#gas), in which gas may flow either way.

    weymouth:  flow |flow| = weymouth^2 (pressure[from]^2 - pressure[to]^2)
    weymouth^2 = diameter (pi diameter^2 / 4)^2 / (friction length sound_speed^2), by mass
    """

    weymouth: Annotated[float, quantity(_WEYMOUTH, "positive")] | None = key(
        "Also as `2.6 kg/s/bar` or `28 kcf/h/psi`. Or give the next four", None
    )
    length: Length | None = key("", None)
    diameter: Length | None = key("Inside", None)
    friction: Annotated[float, Field(gt=0)] | None = key("Darcy's factor, such as 0.01", None)
    sound_speed: Annotated[float, quantity(units.SPEED, "positive")] | None = key("Isothermal: about 370 m/s", None)
    limit: PowerLimit | None = key("In either direction", None)

    @model_validator(mode="after")
    def _has_one_resistance(self) -> Self:
        for name in _GEOMETRY:
            if self.weymouth and getattr(self, name):
                raise fault_at(name, "`weymouth` already gives the pipe's resistance. Remove one of them.")
            if not (self.weymouth or getattr(self, name)):
                raise fault_at(name, "This key is missing. Add it, or give `weymouth` alone.")
        return self

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        yield from super().faults(site, name)
        if not (self.weymouth or "kg" in site.substance(self.start).heating_values):
            yield "from", f"Node '{self.start}' has no heating value per kg. Give it, or its `carrier`, under `nodes`."

    def kw_per_bar(self, site: Site) -> float:
        if not (self.length and self.diameter and self.friction and self.sound_speed):
            return self.weymouth or 0.0
        area_m2 = math.pi * self.diameter**2 / 4
        kg_per_s_pa = area_m2 * math.sqrt(self.diameter / (self.friction * self.length)) / self.sound_speed
        return kg_per_s_pa * 1e5 * 3600 * site.substance(self.start).heating_values["kg"]

    def build(self, part: Part) -> None:
        b, kw_per_bar = part.block, self.kw_per_bar(part.site)
        start, end = _squared_pressure(part, self.start), _squared_pressure(part, self.end)
        reach = part.step.once(_Reach, lambda: _Reach(part))
        forth_bar = math.sqrt(max(start.ub - end.lb, 0)) * reach.can_flow(self.start, self.end)
        back_bar = math.sqrt(max(end.ub - start.lb, 0)) * reach.can_flow(self.end, self.start)
        if self.limit and not self.limit.varies and part.step.purpose != "metering":
            forth_bar, back_bar = (min(bar, self.limit.constant / kw_per_bar) for bar in (forth_bar, back_bar))
        scale_bar = max(forth_bar, back_bar) or 1.0
        least, most = -back_bar / scale_bar, forth_bar / scale_bar
        b.flow, b.drop = pyo.Var(bounds=(least, most)), pyo.Var(bounds=(-(least**2), most**2))
        b.weymouth = pyo.Constraint(expr=start - end == scale_bar**2 * b.drop)
        b.envelope = pyo.ConstraintList()
        for slope, intercept, side in envelope(least, most):
            b.envelope.add(side * (b.drop - slope * b.flow - intercept) >= 0)
        part.on_curve(b.flow, b.drop)
        flow_kw = kw_per_bar * scale_bar * b.flow
        if self.limit and part.step.purpose != "metering":
            b.forth = pyo.Constraint(expr=flow_kw <= part.varying(self.limit))
            b.back = pyo.Constraint(expr=-flow_kw <= part.varying(self.limit))
            part.limit("at its `limit`", part.varying(self.limit) - flow_kw)
            part.limit("at its `limit` in reverse", part.varying(self.limit) + flow_kw)
        for node, squared in ((self.start, start), (self.end, end)):
            part.limit(f"with '{node}' at its lowest `pressure`", (squared - squared.lb) / scale_bar**2)
        self.carry(part, flow_kw)


class Compressor(GasBranch):
    """Moves gas one way, and may raise its pressure. Its limits on the ratio also hold while it moves none.

    lowest, highest:  pressure[from] <= pressure[to] <= max_ratio pressure[from]
    drawn at input = energy_use flow
    """

    max_ratio: Annotated[float, Field(ge=1)] | None = key("Else only the nodes' limits hold", None)
    limit: PowerLimit | None = key("", None)
    energy_use: Annotated[float, Field(ge=0, lt=1)] = key("Per kWh moved, whatever the ratio", 0)
    input: Name | None = key("The node that powers it. Else it burns gas at `from`", None)

    @model_validator(mode="after")
    def _uses_its_input(self) -> Self:
        if self.input and not self.energy_use:
            raise fault_at("energy_use", "This key is missing. Add it, or remove `input`.")
        return self

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        yield from super().faults(site, name)
        start, end = (site.nodes[node].pressure if node in site.nodes else None for _, node in self.ends())
        if start and end and start.min > end.max:
            yield "to", "Its `pressure` is always under that of `from`. For a regulator, use a `converter`."
        elif start and end and self.max_ratio and start.max * self.max_ratio < end.min:
            yield (
                "max_ratio",
                f"Even at rest it must join its nodes' pressures. Give {end.min / start.max:.4g} or more.",
            )

    def supplies(self) -> tuple[str, ...]:
        return (self.end,)

    def draws(self) -> tuple[str, ...]:
        return (self.start, *([self.input] if self.input else []))

    def build(self, part: Part) -> None:
        b = part.block
        start, end = _squared_pressure(part, self.start), _squared_pressure(part, self.end)
        metering = part.step.purpose == "metering"
        b.flow_kw = pyo.Var(bounds=(0, part.varying(self.limit) if self.limit and not metering else None))
        b.lowest = pyo.Constraint(expr=end >= start)
        if self.max_ratio:
            b.highest = pyo.Constraint(expr=end <= self.max_ratio**2 * start)
        if self.limit:
            part.limit("at its `limit`", part.varying(self.limit) - b.flow_kw)
        part.step.passive.append(b.flow_kw)
        part.avoid(b.flow_kw / 100)  # no gas runs in circles
        self.carry(part, b.flow_kw)

    def carry(self, part: Part, sent_kw: Expression, lost_kw: Expression = 0.0) -> None:
        super().carry(part, sent_kw, lost_kw)
        part.flow(self.input or self.start, -self.energy_use * sent_kw)


def _squared_pressure(part: Part, node: str) -> Expression:
    step = part.step
    if ("pressure", node) not in step.named:
        limits, own = step.site.nodes[node].pressure, Part(step, node)
        assert limits is not None
        lowest_bar = 0 if step.purpose == "metering" else limits.min
        own.block.squared = squared = step.named["pressure", node] = pyo.Var(bounds=(lowest_bar**2, limits.max**2))
        own.report("squared_bar", squared)
        own.avoid(-squared / limits.max**2)  # of the pressures that serve, the highest
        step.passive.append(squared)
    return step.named["pressure", node]


class _Reach:
    """Which ways gas can flow at all. A pipe with one way has a much closer envelope."""

    def __init__(self, part: Part) -> None:
        site, self._is_metered = part.site, part.step.purpose == "metering"
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        self._sources: set[str] = set()
        self._sinks: set[str] = set()
        for pipe in branches(site, GasPipe).values():
            for one, other in ((pipe.start, pipe.end), (pipe.end, pipe.start)):
                self._neighbours[one].add(other)
        for each in site.components.values():
            if not isinstance(each, GasPipe):
                both_ways = isinstance(each, Storing) or (isinstance(each, Load) and each.may_feed(site))
                self._sources |= set(each.nodes() if both_ways else each.supplies())
                self._sinks |= set(each.nodes() if both_ways else each.draws())

    def can_flow(self, start: str, end: str) -> bool:
        """Pressure falls along the flow, so gas never comes back to a node without passing a compressor."""
        return self._is_metered or (self._finds(self._sources, start, end) and self._finds(self._sinks, end, start))

    def _finds(self, wanted: set[str], first: str, barred: str) -> bool:
        seen, waiting = {barred, first}, [first]
        while waiting:
            if (node := waiting.pop()) in wanted:
                return True
            waiting += self._neighbours[node] - seen
            seen |= self._neighbours[node]
        return False
