"""A month's forecaster, and its file: safetensors with a JSON description, so that nothing is unpickled."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ies_platform.errors import InputError, Problem
from ies_platform.forecast.features import Layout
from ies_platform.forecast.feedback import Feedback
from ies_platform.home import write_whole

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Score:
    """Mean absolute errors on the held-back days, in the series' unit; None where there was nothing to score."""

    series: str
    model: str
    mae: float | None
    mae_yesterday: float | None
    mae_last_week: float | None


@dataclass(frozen=True)
class Forecaster:
    month: str
    inputs_digest: str  # of all that training depends on; while it holds, training again would change nothing
    layout: Layout | None = None  # None: no series has enough history for the LSTM
    weights: dict[str, NDArray[np.float32]] = field(default_factory=dict)
    feedback: dict[str, Feedback] = field(default_factory=dict)
    scores: list[Score] = field(default_factory=list)

    @property
    def lstm_name(self) -> str:
        return f"lstm {self.month}"

    def save(self, path: Path) -> None:
        description = {key: value for key, value in asdict(self).items() if key != "weights"}
        stamped = {"format_version": FORMAT_VERSION, **description}
        write_whole(path, save(self.weights, {"forecaster": json.dumps(stamped)}))

    @classmethod
    def load(cls, path: Path) -> "Forecaster":
        try:
            with safe_open(path, "numpy") as file:
                saved = json.loads(file.metadata()["forecaster"])
                weights = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        except (SafetensorError, KeyError, TypeError, ValueError):
            raise InputError(Problem(path, "", "This model file is damaged. Delete it to train again.")) from None
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(Problem(path, "", "A newer release saved this model. Upgrade the platform."))
        return cls(
            saved["month"],
            saved["inputs_digest"],
            Layout(**saved["layout"]) if saved["layout"] else None,
            weights,
            {name: Feedback(**feedback) for name, feedback in saved["feedback"].items()},
            [Score(**score) for score in saved["scores"]],
        )
