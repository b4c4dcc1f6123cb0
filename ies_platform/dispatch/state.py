"""What one day leaves to the next."""

import json
from dataclasses import dataclass

from ies_platform.model.device import devices
from ies_platform.model.step import StateKey
from ies_platform.site.schema import Site

State = dict[StateKey, float]


@dataclass(frozen=True)
class Handover:
    actual: State
    expected: State  # as it was foreseen at the gate, which is all that a day-ahead schedule may use

    def to_json(self) -> str:
        return json.dumps(
            {name: [[*key, value] for key, value in sorted(state.items())] for name, state in vars(self).items()}
        )

    @classmethod
    def from_json(cls, text: str) -> "Handover":
        return cls(**{name: {(c, q): value for c, q, value in rows} for name, rows in json.loads(text).items()})


def possible(site: Site, state: State) -> State:
    """The nearest state that the site's devices can be in. What `state` lacks starts as the site file says."""
    nearest: State = {}
    for name, device in devices(site).items():
        own = {quantity: state.get((name, quantity), value) for quantity, value in device.initial_state().items()}
        nearest |= {(name, quantity): value for quantity, value in device.possible_state(own).items()}
    return nearest
