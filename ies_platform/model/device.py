"""The base of component types: site file keys together with their equations."""

from abc import abstractmethod
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from ies_platform.model.part import Part
from ies_platform.model.step import Expression, Inputs
from ies_platform.site.component import Component, Investment
from ies_platform.site.fields import Intensity, Profile
from ies_platform.site.meter_schema import MAIN, Metered
from ies_platform.site.schema import Site
from ies_platform.site.section import fault_at, key
from ies_platform.site.time_windows import Outage, in_service

IN_SERVICE = "in_service"  # with a component's name, the key of a calendar input


class Device(Component):
    built_last: ClassVar[bool] = False  # it refers to the variables of others

    metered: Metered | None = key("What it really did, for the [`measured` strategy](control.md#meters)", None)

    @abstractmethod
    def build(self, part: Part) -> None:
        """Add the variables, equations, flows and costs of one step."""

    @abstractmethod
    def build_metered(self, part: Part) -> None:
        """The same flows and costs, with the flows as its meters give them and no limits."""

    def meter_ports(self, site: Site) -> tuple[str, ...]:
        """What `metered` may name, in place of a single meter."""
        return ()

    def meter_series(self) -> set[str]:
        return self.metered.series if self.metered else set()

    def meter(self, part: Part, port: str = MAIN) -> Expression | None:
        reading = self.metered.ports.get(port) if self.metered else None
        return None if reading is None else part.varying(reading)

    def two_way_meter(self, part: Part, forward: str, back: str) -> tuple[Expression, Expression] | None:
        """From a meter for each way, or from one that counts the way back as negative."""
        if self.metered is None:
            return None
        ports = {port: self.metered.ports.get(port, Profile()) for port in (MAIN, forward, back)}

        def one_way(own: str, other: str, sign: int, inputs: Inputs) -> Any:
            readings = (sign * ports[MAIN].at(inputs), ports[own].at(inputs), -ports[other].at(inputs))
            return sum(np.maximum(reading, 0) for reading in readings)

        return part.step.input(partial(one_way, forward, back, 1)), part.step.input(partial(one_way, back, forward, -1))

    def steady_need_kw(self, site: Site, readings: Inputs) -> dict[str, float]:
        """What it takes from nodes whatever is decided, for `rules` to allow for."""
        return {}

    def worth_at_horizon(self) -> dict[str, tuple[str, float]]:
        """For each state that stands for energy: the node, and the kWh there that 1 of it will give or take."""
        return {}


class SizedDevice(Device):
    """Keys of everything that has a capacity. With `invest`, `capacity` may be left out."""

    capacity_unit: ClassVar[str] = "kW"

    capacity: float = 0.0
    invest: Investment | None = None
    outages: tuple[Outage, ...] = key("When it gives and takes nothing", ())
    life_cycle_carbon: Intensity | None = key("Per kWh given out. Reported apart from emissions, and not priced", None)

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if "capacity" not in self.model_fields_set and self.invest is None:
            raise fault_at("capacity", "This key is missing. Add it, or `invest` to let a plan choose it.")
        return self

    def enlarged(self, added: float) -> Self:
        """As it stands once a plan's addition is built."""
        return self.model_copy(update={"capacity": self.capacity + added})

    def size(self, part: Part) -> Expression:
        return part.capacity(self.capacity, self.invest)

    def in_service(self, part: Part) -> Expression:
        """1, or 0 in an outage."""
        if not self.outages:
            return 1.0
        available = part.step.calendar((IN_SERVICE, part.name), partial(in_service, self.outages, part.site.clock))
        part.limit("in an outage", available)
        return available

    def give_out(self, part: Part, power_kw: Expression) -> None:
        """Book the output that quotas and life-cycle factors refer to."""
        part.report("output_kw", power_kw)
        if self.life_cycle_carbon:
            part.report("life_cycle_kg", self.life_cycle_carbon * power_kw * part.hours)


def devices(site: Site) -> dict[str, Device]:
    return {name: device for name, device in site.components.items() if isinstance(device, Device)}


def sized_devices(site: Site) -> dict[str, SizedDevice]:
    return {name: device for name, device in site.components.items() if isinstance(device, SizedDevice)}
