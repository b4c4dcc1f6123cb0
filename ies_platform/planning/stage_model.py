"""A stage, ready to be sized or to be run with given sizes."""

import numpy as np

from ies_platform.model.carbon_cost import renewable_reward
from ies_platform.model.tallies import Tally
from ies_platform.planning.operation import Operation
from ies_platform.planning.period import Period
from ies_platform.planning.scenario import Scenario
from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.site.fields import Floats


class StageModel:
    def __init__(self, stage: Stage, period: Period, tallies: tuple[Tally, ...], guess: dict[str, float]) -> None:
        """`guess` is what is added, as far as the renewable reward assumes it."""
        self.stage, self._period, self._tallies = stage, period, tallies
        self.reward = renewable_reward(stage.site, guess)
        self.operation = Operation(stage, period, tallies, "sizing", guess)
        self.nominal = Scenario(self.operation)
        self.units = {name: unit for name, (_, unit) in self.operation.model.sizes.items()}

    def added(self, handles: Floats) -> dict[str, float]:
        return {
            name: max(round(float(count), 9), 0.0) * unit
            for (name, unit), count in zip(self.units.items(), handles, strict=False)
        }

    def handles(self, added: dict[str, float], allowances: Floats) -> Floats:
        return np.array([*(added.get(name, 0.0) / unit for name, unit in self.units.items()), *allowances])

    def settled(self, handles: Floats, scenario: Scenario | None = None) -> Year:
        scenario, added = scenario or self.nominal, self.added(handles)
        if not self.operation.is_discrete and renewable_reward(self.stage.site, added) == self.reward:
            return scenario.settled(handles)
        # A model of the built plant has the right reward, and no big-M between a size and its being on.
        built = Operation(self.stage, self._period, self._tallies, "operating", added)
        return Scenario(built, scenario.factors).settled(handles[len(self.units) :])
