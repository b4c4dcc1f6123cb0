"""A month's forecaster, and its file: safetensors with a JSON description, so that nothing is unpickled."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ies_platform.errors import InputError, Problem
from ies_platform.forecast.features import Layout, Weights
from ies_platform.forecast.recipe import Recipe
from ies_platform.home import write_whole

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Score:
    """Mean absolute errors on the held-back days, in the series' unit; None where there was nothing to score."""

    series: str
    model: str
    mae: float | None
    mae_yesterday: float | None
    mae_last_week: float | None
    mae_challenger: float | None = None
    mae_incumbent: float | None = None
    promoted: bool | None = None  # None: the series has too little history for a challenger


@dataclass(frozen=True)
class Forecaster:
    month: str
    inputs_digest: str  # of all that training depends on; while it holds, training again would change nothing
    layout: Layout | None = None  # None: no series has enough history to learn from
    models: dict[str, Weights] = field(default_factory=dict)  # those that the recipes name
    recipes: dict[str, Recipe] = field(default_factory=dict)
    scores: list[Score] = field(default_factory=list)

    def recipe(self, series: str) -> Recipe:
        return self.recipes.get(series, Recipe())

    def save(self, path: Path) -> None:
        description = {key: value for key, value in asdict(self).items() if key != "models"}
        stamped = {"format_version": FORMAT_VERSION, **description}
        arrays = {f"{model}/{name}": array for model, weights in self.models.items() for name, array in weights.items()}
        write_whole(path, save(arrays, {"forecaster": json.dumps(stamped)}))

    @classmethod
    def load(cls, path: Path) -> "Forecaster":
        try:
            with safe_open(path, "numpy") as file:
                saved = json.loads(file.metadata()["forecaster"])
                arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        except (SafetensorError, KeyError, TypeError, ValueError):
            raise InputError(Problem(path, "", "This model file is damaged. Delete it to train again.")) from None
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError(Problem(path, "", "A newer release saved this model. Upgrade the platform."))
        scores = [Score(**score) for score in saved["scores"]]
        if saved["format_version"] < FORMAT_VERSION:
            # Its network read other features. The digest covers the format, so the month is found due for training.
            return cls(saved["month"], saved["inputs_digest"], scores=scores)
        models: dict[str, Weights] = {}
        for key, array in arrays.items():
            model, name = key.split("/")
            models.setdefault(model, {})[name] = array
        return cls(
            saved["month"],
            saved["inputs_digest"],
            Layout(**saved["layout"]) if saved["layout"] else None,
            models,
            {name: Recipe.of(recipe) for name, recipe in saved["recipes"].items()},
            scores,
        )
