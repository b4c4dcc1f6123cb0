"""What one day leaves to the next."""

import json
from dataclasses import dataclass

from ies_platform.model.step import StateKey
from ies_platform.model.template import Template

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


def possible(model: Template, state: State) -> State:
    """The nearest state that the model can start in. What `state` lacks starts as the site file says."""
    return {key: min(max(state.get(key, c.initial), c.least), c.most) for key, c in model.carried.items()}
