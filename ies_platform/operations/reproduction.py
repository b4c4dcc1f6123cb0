"""A stored day computed again from the site file and the data as they were then. Nothing is stored."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ies_platform.carbon.accounts import Held, SettledDay, account_for
from ies_platform.dispatch.day import dispatch_day, needs_forecaster
from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.dispatch.measured import MEASURED, measured_day
from ies_platform.dispatch.plant import Plant
from ies_platform.errors import InputError, Problem
from ies_platform.feeds.history import History
from ies_platform.feeds.observing import history_of, observed
from ies_platform.feeds.readings import Delivery
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.prediction import Predictor
from ies_platform.forecast.training import inputs_digest, train
from ies_platform.home import Home
from ies_platform.model.loading import site_of
from ies_platform.progress import announce
from ies_platform.site.document import Document
from ies_platform.warehouse.delivery_tables import load_past_readings
from ies_platform.warehouse.kept_days import load_days
from ies_platform.warehouse.provenance import DISPATCH
from ies_platform.warehouse.provider_tables import load_forecasts
from ies_platform.warehouse.store import Transaction, transaction

_TOLERANCE = 1e-6
_PORT = ["time", "component", "node"]


@dataclass(frozen=True)
class Figure:
    name: str
    stored: float
    again: float

    @property
    def agrees(self) -> bool:
        return abs(self.stored - self.again) <= _TOLERANCE * max(abs(self.stored), 1)


def reproduce(home: Home, path: Path, strategy: str, day: date) -> tuple[dict[str, Any], list[Figure]]:
    """The day's provenance, and its figures. Of `path`, only the name counts."""
    key = {"site": path.stem, "strategy": strategy, "day": day}
    with transaction(home) as db:
        origin = _origin(db, path, strategy, day)
        content = db.select("site_files", site=path.stem, site_digest=origin["site_digest"])["content"].item()
        site = site_of(Document(path, origin["site_digest"], json.loads(content), written=json.loads(content)))
        readings = {name: load_past_readings(db, site, name, origin["data_version"]) for name in site.series}
        forecasts = load_forecasts(db, site, origin["data_version"])
        levels = db.select("guide_levels", site=site.name, guide_digest=origin["guide_digest"] or "")
        (stored,) = load_days(db, site, strategy, [day])
        carbon, held = db.select("carbon_flows", **key), json.loads(db.select("carbon_days", **key)["received_kg"][0])

    history = history_of(site, {name: rows for name, rows, _ in observed(site, Delivery(readings, ""))}, forecasts)
    plant = Plant(site, PlannedLevels.from_frame(levels) if origin["guide_digest"] else None)
    if strategy == MEASURED:
        again = measured_day(plant, history, day, stored.received)
    else:
        predictor = Predictor(history, _forecaster(home, history, day)) if needs_forecaster(strategy) else None
        again = dispatch_day(plant, history, day, strategy, stored.received, predictor)
    tables = (again.tables[name] for name in ("flows", "levels", "node_states"))
    traced = account_for(site, SettledDay(day, site.step, again.received is None, *tables), Held(held))
    return origin, [
        Figure(f"cost ({site.currency})", stored.cost, again.cost),
        Figure("emissions (kg)", stored.emissions_kg, again.emissions_kg),
        Figure("unserved (kWh)", stored.unserved_kwh, again.unserved_kwh),
        _furthest("flow (kW)", stored.tables["flows"], again.tables["flows"], "power_kw"),
        _furthest("carbon flow (kg)", carbon, traced.tables["carbon_flows"], "carbon_kg"),
    ]


def _origin(db: Transaction, path: Path, strategy: str, day: date) -> dict[str, Any]:
    key = {"site": path.stem, "strategy": strategy, "day": day}
    rows = db.select("provenance", result=DISPATCH, **key)
    if rows.is_empty() or db.select("carbon_days", **key).is_empty():
        message = f"No {strategy} result is stored for {day}. The table `daily_results` lists those that are."
        raise InputError(Problem(path, "", message))
    if rows["data_version"].item() is None:
        message = f"{day} was stored by a release that did not record its data version. Run the day again."
        raise InputError(Problem(path, "", message))
    return rows.row(0, named=True)


def _forecaster(home: Home, history: History, day: date) -> Forecaster:
    """The saved one, unless later data has replaced it."""
    month, path = day.replace(day=1), home.forecaster_file(history.site.name, f"{day:%Y-%m}")
    if path.exists() and (saved := Forecaster.load(path)).inputs_digest == inputs_digest(history, month):
        return saved
    announce(f"Training the forecaster for {month:%Y-%m} on the data as it was")
    return train(history, month)


def _furthest(name: str, stored: pl.DataFrame, again: pl.DataFrame, column: str) -> Figure:
    """The row that differs most, or the largest if none does."""
    both = stored.select(*_PORT, a=column).join(again.select(*_PORT, b=column), _PORT, how="full").select("a", "b")
    ranked = both.fill_null(0).sort((pl.col("a") - pl.col("b")).abs().round(9), pl.col("a").abs(), descending=True)
    return Figure(f"furthest {name}", *ranked.row(0))
