"""A component's `metered` key."""

from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Annotated, Any, cast

from pydantic import ValidationInfo

from ies_platform.site import units
from ies_platform.site.fields import Profile, profile
from ies_platform.site.section import Parsed, vocabulary

MAIN = ""  # the port of a meter that is given alone


@dataclass(frozen=True)
class Meters:
    """Apart from other values that vary, because only the `measured` strategy needs them."""

    ports: dict[str, Profile]

    @property
    def series(self) -> set[str]:
        return {name for meter in self.ports.values() for name, _ in meter.series}


def _meters(given: Any, info: ValidationInfo) -> Meters:
    known, ports = vocabulary(info), {}
    for port, meter in given.items() if isinstance(given, dict) and given else [(MAIN, given)]:
        at_port = SimpleNamespace(context=replace(known, measured=known.nodes.get(port, known.measured)))
        ports[port] = profile(units.POWER).parse(meter, cast(ValidationInfo, at_port))
    return Meters(ports)


Metered = Annotated[Meters, Parsed(_meters, "a series, or one by port", ("string", "array", "object"))]
