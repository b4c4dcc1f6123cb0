"""Everything that converts energy. The presets only name its parameters as their fields do."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pyomo.core as pyo
from pydantic import Field, model_validator

from ies_platform.model.components.blend import Blend
from ies_platform.model.components.capture import FLUE, Capture, burns_carbon
from ies_platform.model.components.commitment import Committed
from ies_platform.model.part import Part
from ies_platform.model.step import Inputs
from ies_platform.site.carbon_schema import Allocation
from ies_platform.site.component import PowerInvestment
from ies_platform.site.fields import Kilowatts, Name, PriceProfile, Profile, Ratio
from ies_platform.site.meter_schema import MAIN
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key


class Unit(Committed):
    """Keys of every unit that converts energy. The setpoint and `variable_cost` refer to the first output.

    output[node] = efficiency[node] input
    """

    measured_by = "output"
    heat_led: ClassVar[bool] = True  # how `rules` runs it if it has several outputs

    input: Name = key("A node")
    capacity: Kilowatts = key("", "0 kW")
    rated_on: Literal["output", "input"] = key("Whether capacity and load mean the first output or the input", "output")
    invest: PowerInvestment | None = key("", None)
    variable_cost: PriceProfile | None = key("", None)
    balancing: bool = key("It takes up forecast errors instead of following its setpoint", False)
    extra_inputs: dict[Name, Ratio] = key("Further nodes that it draws on, per kWh of `input`", {})
    blend: Blend | None = key("", None)
    capture: Capture | None = key("", None)
    allocation: Allocation | None = key("In place of the `carbon` section's", None)

    @abstractmethod
    def efficiencies(self) -> list[tuple[str, Profile]]:
        """Each output node, with what it gets per kWh of input."""

    def other_inputs(self, site: Site) -> dict[str, Profile]:
        return self.extra_inputs

    @classmethod
    def measured_node(cls, given: dict[str, Any]) -> object:
        if given.get("rated_on") == "input":
            return given.get("input", cls.model_fields["input"].default)
        outputs = given.get("outputs")
        return next(iter(outputs), None) if isinstance(outputs, dict) else super().measured_node(given)

    @model_validator(mode="after")
    def _converts(self) -> Self:
        ports = [self.input, *self.extra_inputs, *([self.blend.node] if self.blend else [])]
        ports += [node for node, _ in self.efficiencies()]
        if twice := next((node for node in ports if ports.count(node) > 1), None):
            raise fault_at("input", f"Node '{twice}' is named twice. Give each input and output a node of its own.")
        return self

    def faults(self, site: Site, name: str) -> Iterator[tuple[str, str]]:
        for node in (self.input, self.blend.node) if self.blend else ():
            if "m3" not in site.substance(node).heating_values:
                yield "blend", f"Node '{node}' has no heating value per m3. Give it, or its `carrier`, under `nodes`."
        if self.capture:
            yield from (("capture", message) for _, message in self.capture.node_faults(site))
            if not burns_carbon(site, self):
                yield "capture", f"Its fuel releases no CO2. Give node '{self.input}' its `co2` under `nodes`."

    def supplies(self) -> tuple[str, ...]:
        return (*(node for node, _ in self.efficiencies()), *([self.capture.node] if self.capture else []))

    def draws(self) -> tuple[str, ...]:
        more = [*([self.blend.node] if self.blend else []), *([self.capture.input] if self.capture else [])]
        return (self.input, *self.extra_inputs, *more)

    def energy_nodes(self) -> tuple[str, ...]:
        return (*Unit.draws(self), *(node for node, _ in self.efficiencies()))

    def build(self, part: Part) -> None:
        b, site = part.block, part.site
        b.input_kw = pyo.Var(bounds=(0, None))
        # The floor keeps the rating in force where an efficiency series touches zero.
        outputs_kw = {node: part.varying(ratio, floor=1e-6) * b.input_kw for node, ratio in self.efficiencies()}
        first, nominal_kw = next(iter(outputs_kw.items()))
        if self.part_load:
            b.output_kw = outputs_kw[first] = pyo.Var(bounds=(0, None))
        load_kw = b.input_kw if self.rated_on == "input" else outputs_kw[first]
        running_kw = self.commit(part, load_kw)
        if self.part_load:
            self._follow_curve(part, running_kw, load_kw, nominal_kw, self.part_load)

        inputs_kw = self.blend.split(part, self.input, b.input_kw) if self.blend else {self.input: b.input_kw}
        inputs_kw |= {node: part.varying(ratio) * b.input_kw for node, ratio in self.other_inputs(site).items()}
        part.setpoint(outputs_kw[first], followed=not self.balancing)
        part.avoid(b.input_kw)  # nothing runs for no gain
        self._book(part, inputs_kw, outputs_kw, self.capture and self.capture.capacity)

    def build_metered(self, part: Part) -> None:
        """Ports without a meter follow the first that has one, by the stated efficiencies."""
        first, ports = self.efficiencies()[0][0], dict(self.metered.ports) if self.metered else {}
        ports = {first if port == MAIN else port: reading for port, reading in ports.items()}
        ratios, shares = dict(self.efficiencies()) | self.other_inputs(part.site), {self.input: 1.0}
        if self.blend:
            share = self.blend.energy_share(part.site, self.input, self.blend.share or self.blend.min)
            shares = {self.input: 1 - share, self.blend.node: share}
        port_kw = partial(_port_kw, ports, ratios, shares)
        flows_kw = {node: part.step.input(partial(port_kw, node)) for node in (*ratios, *shares)}
        outputs_kw = {node: flows_kw.pop(node) for node, _ in self.efficiencies()}
        rated = self.input if self.rated_on == "input" else first
        self.count_starts(part, partial(port_kw, rated))
        captured = ports.get(self.capture.node, Profile()) if self.capture else Profile()
        self._book(part, flows_kw, outputs_kw, part.varying(captured, floor=0))

    def meter_ports(self, site: Site) -> tuple[str, ...]:
        own = (*self.supplies(), self.input, *self.other_inputs(site))
        return (*own, self.blend.node) if self.blend else own

    def _book(self, part: Part, inputs_kw: dict[str, Any], outputs_kw: dict[str, Any], most_captured: Any) -> None:
        site, first = part.site, next(iter(outputs_kw))
        for node, input_kw in inputs_kw.items():
            part.flow(node, -input_kw)
        for node, output_kw in outputs_kw.items():
            part.flow(node, output_kw)
        if burns_carbon(site, self):
            part.report(
                FLUE, sum(site.substance(node).co2_kg_per_kwh * kw for node, kw in inputs_kw.items()), self.input
            )
        if self.capture:
            self.capture.build_capture(part, [part.name], most_captured, self.capture.capacity)
        self.give_out(part, outputs_kw[first])
        if self.variable_cost:
            part.cost("variable", part.varying(self.variable_cost) * outputs_kw[first])

    def _follow_curve(
        self, part: Part, running_kw: Any, load_kw: Any, nominal_kw: Any, factors: dict[float, float]
    ) -> None:
        """At each point, first output = factor * `nominal_kw`, what the input gives at the stated efficiency."""
        b, by_input = part.block, self.rated_on == "input"
        figures = {load: load * factor if by_input else load / factor for load, factor in factors.items()}
        on_curve_kw, figure_kw = self.along_curve(part, running_kw, figures)
        b.on_curve = pyo.Constraint(expr=load_kw == on_curve_kw)
        efficiency = part.varying(self.efficiencies()[0][1], floor=1e-6)
        b.curve = pyo.Constraint(expr=b.output_kw == efficiency * figure_kw if by_input else nominal_kw == figure_kw)


def _port_kw(
    meters: dict[str, Profile], ratios: dict[str, Profile], shares: dict[str, float], node: str, inputs: Inputs
) -> Any:
    """`ratios` are per kWh of all fuel, and `shares` are each fuel's in that."""
    read_kw = {port: np.maximum(meter.at(inputs), 0) for port, meter in meters.items()}
    if node in read_kw:
        return read_kw[node]
    fuels, other = [port for port in shares if port in read_kw], next((p for p in ratios if p in read_kw), None)
    fuel_kw = sum(read_kw[port] for port in fuels)
    if other and len(fuels) < len(shares):
        total_kw = np.maximum(read_kw[other] / np.maximum(ratios[other].at(inputs), 1e-6), fuel_kw)
    else:
        total_kw = fuel_kw / (sum(shares[port] for port in fuels) or 1)
    if node in ratios:
        return total_kw * ratios[node].at(inputs)
    return total_kw - fuel_kw if fuels else total_kw * shares[node]


class Converter(Unit):
    """Any unit, by its outputs."""

    outputs: Annotated[dict[Name, Ratio], Field(min_length=1)] = key("Nodes, each with what it gets per kWh of input")

    def efficiencies(self) -> list[tuple[str, Profile]]:
        return list(self.outputs.items())
