"""The base of component types: site file keys together with their equations."""

from abc import abstractmethod
from typing import ClassVar, Self

from pydantic import model_validator

from ies_platform.model.step import Expression, Part
from ies_platform.site.component import Component, Investment
from ies_platform.site.fields import fault_at
from ies_platform.site.schema import Site


class Device(Component):
    @abstractmethod
    def build(self, part: Part) -> None:
        """Add the variables, equations, flows and costs of one step."""

    def initial_state(self) -> dict[str, float]:
        """A value for each quantity that `build` carries from step to step."""
        return {}

    def possible_state(self, state: dict[str, float]) -> dict[str, float]:
        """The nearest state that this device can be in."""
        return state


class SizedDevice(Device):
    capacity_unit: ClassVar[str] = "kW"

    capacity: float = 0.0
    invest: Investment | None = None

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if "capacity" not in self.model_fields_set and self.invest is None:
            raise fault_at("capacity", "This key is missing. Add it, or `invest` to let a plan choose it.")
        return self

    def size(self, part: Part) -> Expression:
        return part.capacity(self.capacity, self.invest.max if self.invest else None)


def devices(site: Site) -> dict[str, Device]:
    return {name: device for name, device in site.components.items() if isinstance(device, Device)}


def sized_devices(site: Site) -> dict[str, SizedDevice]:
    return {name: device for name, device in site.components.items() if isinstance(device, SizedDevice)}
