"""A site with its feeds in memory."""

from datetime import date
from os import PathLike
from pathlib import Path

import polars as pl

from ies_platform.errors import InputError
from ies_platform.feeds.history import History
from ies_platform.feeds.observing import history_of, read_feeds
from ies_platform.forecast.prediction import Predictor
from ies_platform.forecast.training import train
from ies_platform.model import loading
from ies_platform.site.reader import site_warnings


class LoadedSite:
    """What `load_site` returns. It has a `name`, its `observations`, and the `warnings` about them."""

    def __init__(self, history: History, observations: pl.DataFrame, warnings: list[str]) -> None:
        self.name, self.observations, self.warnings = history.site.name, observations, warnings
        self._history = history
        self._predictors: dict[date, Predictor] = {}

    def __repr__(self) -> str:
        site = self._history.site
        about = f"{self.name}: {len(site.series)} series, {len(site.components)} components, plans {list(site.plans)}"
        return "\n".join([about, *(f"warning: {warning}" for warning in self.warnings)])

    def _predictor(self, month: date) -> Predictor:
        if month not in self._predictors:
            self._predictors[month] = Predictor(self._history, train(self._history, month))
        return self._predictors[month]

    def _refuse_empty(self) -> None:
        if not (site := self._history.site).components:
            raise InputError(site.lacks_components())


def load_site(path: str | PathLike[str]) -> LoadedSite:
    """Read a site file and its feeds, validated and repaired as by `ies ingest`."""
    site = loading.load_site(Path(path))
    read = read_feeds(site)
    frames = [
        rows.select("series", "time", "value", pl.lit(site.unit_of(name)).alias("unit"), "quality", "reason")
        for name, rows in read.observations.items()
    ]
    return LoadedSite(
        history_of(site, read.observations, read.forecasts),
        pl.concat(frames) if frames else pl.DataFrame(),
        [*map(str, site_warnings(site)), *read.warnings],
    )
