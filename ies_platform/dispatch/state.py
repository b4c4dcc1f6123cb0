"""What one day leaves to the next."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from ies_platform.model.components.storing import ENERGY, NOISE, Storing
from ies_platform.model.step import StateKey
from ies_platform.model.template import Template
from ies_platform.site.schema import Site

State = dict[StateKey, float]


@dataclass(frozen=True)
class Handover:
    actual: State
    expected: State  # as it was foreseen at the gate, which is all that a day-ahead schedule may use

    def within(self, model: Template) -> "Handover":
        return Handover(possible(model, self.actual), possible(model, self.expected))

    def to_json(self) -> str:
        return json.dumps(
            {name: [[*key, value] for key, value in sorted(state.items())] for name, state in vars(self).items()}
        )

    @classmethod
    def from_json(cls, text: str) -> "Handover":
        return cls(**{name: {(c, q): value for c, q, value in rows} for name, rows in json.loads(text).items()})


def possible(model: Template, state: State) -> State:
    """The nearest state that the model can start in. What `state` lacks starts as the site file says."""
    return {key: min(max(state.get(key, c.initial), c.least), c.most) for key, c in model.carried.items()}


def range_warnings(site: Site, when: str, state: State) -> Iterator[str]:
    for name, store in site.components.items():
        if isinstance(store, Storing) and store.soc.may_start_outside and store.capacity_kwh:
            charge = state[name, ENERGY] / store.capacity_kwh
            if not store.soc.min - NOISE <= charge <= store.soc.max + NOISE:
                limit = f"under `soc.min` ({store.soc.min:.0%})" if charge < store.soc.min else "over `soc.max`"
                yield f"{when}: '{name}' starts at {100 * charge:.3g}%, {limit}. It recovers as soon as it can."
