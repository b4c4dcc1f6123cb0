"""Sizes run over every step of the period, with the series as they were."""

from collections.abc import Callable
from datetime import date

import numpy as np

from ies_platform.model.tallies import Tally
from ies_platform.planning.operation import Operation
from ies_platform.planning.period import Period
from ies_platform.planning.scenario import Scenario
from ies_platform.planning.sizing import Sizing
from ies_platform.planning.stage_model import StageModel
from ies_platform.planning.stages import Stage
from ies_platform.planning.year import Year
from ies_platform.progress import track

_MOST_MODELS_KEPT = 3  # warm, at a few hundred MB each


class Checker:
    def __init__(self, stages: list[Stage], period: Period) -> None:
        self._stages, self._period = stages, period
        self._models: dict[int, StageModel] = {}

    def years(self, tallies: tuple[Tally, ...], sizings: list[Sizing]) -> list[list[Year]]:
        """By sizing and stage, each within the allowances that it was sized for."""
        by_stage = []
        for n, stage in enumerate(self._stages):
            if (model := self._models.get(n)) is None or model.operation.tallies != tallies:
                model = StageModel(stage, self._period, tallies, sizings[0].added[n])
            if n < _MOST_MODELS_KEPT:
                self._models[n] = model
            handles = [model.handles(sizing.added[n], sizing.allowances[n]) for sizing in sizings]
            by_stage.append([model.settled(own) for own in track(handles, "Checking solutions")])
        return [list(years) for years in zip(*by_stage, strict=True)]


def baseline_years(stages: list[Stage], period: Period) -> Callable[[], list[Year]]:
    """With nothing added and no limits. The models are built now, so that the solving needs no Pyomo."""
    operations = [Operation(stage, period, (), "operating", {}) for stage in stages]
    return lambda: [Scenario(operation).settled(np.zeros(0)) for operation in operations]


def short_days(period: Period, sizing: Sizing, checked: list[Year], taken: set[date]) -> set[date]:
    """For each load with more unserved demand than the sizing foresaw, its worst day that is not yet `taken`."""
    days, free = set(), np.array([day not in taken for day in period.dates])
    for foreseen, year in zip(sizing.years, checked, strict=True):
        for key, unserved_kw in year.results.items():
            if key.kind == "unserved_kw" and unserved_kw @ year.weights > 1.001 * (
                foreseen.results[key] @ foreseen.weights
            ):
                peaks_kw = np.zeros(len(free))
                np.maximum.at(peaks_kw, period.days, unserved_kw)
                totals = np.bincount(period.days, unserved_kw)
                # The highest hour decides a unit's size, and the greatest energy a store's.
                days |= {
                    period.dates[(each * free).argmax()] for each in (peaks_kw, totals) if (each * free).max() > 1e-4
                }
    return days
