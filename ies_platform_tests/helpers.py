"""Small sites for tests, written as real site files."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from ies_platform.carbon.accounts import Held, SettledDay, account_for
from ies_platform.dispatch.day import dispatch_day, needs_forecaster
from ies_platform.dispatch.measured import measured_day
from ies_platform.dispatch.plant import Plant
from ies_platform.feeds.history import History, Track
from ies_platform.feeds.observing import read_feeds, read_history
from ies_platform.feeds.repair import arrival_s
from ies_platform.forecast.prediction import Predictor
from ies_platform.forecast.training import train
from ies_platform.model.loading import load_site
from ies_platform.planning.clustering import cluster_days, is_clustered
from ies_platform.planning.plan import make_plan

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
OFFENBACH = SHARED / "offenbach" / "sites" / "offenbach.yaml"
needs_shared = pytest.mark.skipif(not OFFENBACH.exists(), reason="the reference data in ../shared is absent")
NETWORKS = SHARED / "networks"
HASTY_ADP = {"scenarios": 2, "rounds": 1, "after_midnight": "1 h"}
DAY = date(2025, 1, 6)


def load(demand, node="power"):
    return {"type": "load", "node": node, "demand": demand}


def market(buy=None, sell=None, node="power", **buy_keys):
    """Prices are numbers in EUR/kWh, or names of series."""

    def price(value):
        return value if isinstance(value, str) else f"{value} EUR/kWh"

    sides = {"buy": {"price": price(buy), **buy_keys}} if buy is not None else {}
    return {"type": "market", "node": node, **sides, **({"sell": {"price": price(sell)}} if sell is not None else {})}


def converter(source, outputs, capacity_kw, **keys):
    return {"type": "converter", "input": source, "outputs": outputs, "capacity": f"{capacity_kw} kW", **keys}


def renewable(output, capacity_kw=100, node="power", **keys):
    return {"type": "renewable", "node": node, "output": output, "capacity": f"{capacity_kw} kW", **keys}


def store(capacity_kwh, hours=1, efficiency=1.0, initial=0.0, least=0.0, node="power", **keys):
    return {
        "type": "storage",
        "node": node,
        "capacity": f"{capacity_kwh} kWh",
        "duration": f"{hours} h",
        "efficiency": {"charge": efficiency, "discharge": efficiency},
        "soc": {"min": least, "max": 1, "initial": initial},
        **keys,
    }


def invest(cost, most, per="kW", years=1, **keys):
    return {"cost": f"{cost} EUR/{per}", "lifetime": f"{years} years", "max": f"{most} {per}", **keys}


def branch(kind, start, end, **keys):
    return {"type": kind, "from": start, "to": end, **keys}


def reference(network, table):
    return pl.read_csv(NETWORKS / network / f"{table}.csv", infer_schema_length=None)


def one_hour(folder, components=None, **keys):
    """The first step of a day on which nothing varies, as a replay."""
    run = replay(sound_history(folder, components, dispatch={"start": str(DAY), "horizon": "1 h"}, **keys))
    for done in (*run.days, *run.accounts):
        timed = {name: rows for name, rows in done.tables.items() if "time" in rows.columns}
        done.tables.update({name: rows.filter(pl.col("time") == pl.col("time").min()) for name, rows in timed.items()})
    return run


def at_hours(usual, changes, count=24):
    values = np.full(count, float(usual))
    values[list(changes)] = list(changes.values())
    return values


def site_file(folder, components=None, series=None, first=DAY, name="site", **keys):
    """`series` maps a name to (unit, values by step from `first`) and, optionally, further keys."""
    content = {"version": 1, "timezone": "Europe/Berlin", "currency": "EUR", "step": "1 h"}
    content |= {"dispatch": {"start": str(first), "horizon": "24 h", "terminal": "free", "adp": HASTY_ADP}, **keys}
    if components:
        content["components"] = components
    path = folder / f"{name}.yaml"
    if series:
        path.write_text(json.dumps({key: content[key] for key in ("version", "timezone", "currency", "step")}))
        clock = load_site(path).clock
        columns = pl.DataFrame({n: np.asarray(entry[1], dtype=float) for n, entry in series.items()})
        times = clock.times(clock.steps(first)[0] + np.arange(columns.height)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        columns.fill_nan(None).insert_column(0, times.alias("time")).write_csv(folder / "feed.csv")
        listed = {n: {"column": n, "unit": entry[0], **dict(*entry[2:])} for n, entry in series.items()}
        content["feeds"] = {"feed": {"file": "feed.csv", "series": listed}}
    path.write_text(json.dumps(content, indent=1))
    return path


def sound_history(folder, components=None, series=None, first=DAY, **keys):
    """A history of values that need no repair, made without the slower validation."""
    site = load_site(site_file(folder, components, series, first, **keys))
    clock, tracks = site.clock, {}
    for name, entry in (series or {}).items():
        steps = clock.steps(first)[0] + np.arange(len(entry[1]))
        known_s = arrival_s(clock.start_of(steps), clock.start_of(steps + 1), site.series[name], clock)
        tracks[name] = Track.of(steps, np.asarray(entry[1], dtype=float), known_s)
    return History(site, tracks)


def observations_of(site):
    return pl.concat(read_feeds(site).observations.values())


def history_of(path):
    return read_history(load_site(path))


@dataclass
class Replay:
    days: list
    accounts: list

    def table(self, name):
        return pl.concat((d.tables | a.tables)[name] for d, a in zip(self.days, self.accounts, strict=True))

    def column(self, table, column, **key):
        return self.table(table).filter(**key).sort("time")[column].to_numpy()

    def flow(self, component, node="power"):
        return self.column("flows", "power_kw", component=component, node=node)

    def carbon(self, component, node="power"):
        return self.column("carbon_flows", "carbon_kg", component=component, node=node)

    def level(self, component):
        return self.column("levels", "energy_kwh", component=component)

    def term(self, term):
        return self.table("costs").filter(term=term)["cost"].sum()

    @property
    def cost(self):
        return sum(day.cost for day in self.days)

    @property
    def emissions_kg(self):
        return sum(day.emissions_kg for day in self.days)

    @property
    def warnings(self):
        return " ".join(warning for day in self.days for warning in day.warnings)


def replay(history, strategy="perfect", first=DAY, days=1, received=None, guide=None):
    site, result, held, predictors = history.site, Replay([], []), Held(), {}
    plant = Plant(site, guide)
    for day in (first + timedelta(n) for n in range(days)):
        month = day.replace(day=1)
        if needs_forecaster(strategy) and month not in predictors:
            predictors[month] = Predictor(history, train(history, month))
        if strategy == "measured":
            done = measured_day(plant, history, day, received)
        else:
            done = dispatch_day(plant, history, day, strategy, received, predictors.get(month))
        settled = SettledDay(
            day, site.step, received is None, *(done.tables[name] for name in ("flows", "levels", "node_states"))
        )
        result.days.append(done)
        result.accounts.append(account_for(site, settled, held))
        received, held = done.left, result.accounts[-1].left
    return result


def plan_keys(days=1, typical_days="all", first=DAY, discount_rate=0, **keys):
    period = {"from": str(first), "to": str(first + timedelta(days - 1))}
    return {"p": {"period": period, "typical_days": typical_days, "discount_rate": discount_rate, **keys}}


def plan_outcome(history, name="p"):
    site, plan = history.site, history.site.plans[name]
    return make_plan(history, name, cluster_days(site, plan, history) if is_clustered(plan) else None)


def planned(history, name="p"):
    """The selected solution's figures, and each component's last capacity under its name."""
    tables = plan_outcome(history, name).tables
    figures = {"baseline_annual_cost": None} | tables["plan_results"].row(by_predicate=pl.col("selected"), named=True)
    sizes = tables.get("plan_capacities", pl.DataFrame()).iter_rows(named=True)
    return figures | {row["component"]: row["capacity"] for row in sizes if row["solution"] == figures["solution"]}


def random_site(rng, steps):
    """Components and series of a seeded site with every type, negative prices and limits that bind."""

    def wave(low, high):
        return rng.uniform(low, high, steps).round(3)

    series = {
        "power_kw": ("kW", wave(0, 120)),
        "heat_kw": ("kW", wave(0, 150) * (rng.random(steps) > 0.2), {"delay": "2 h"}),
        "sun_kw": ("kW", wave(-40, 200)),
        "price": ("EUR/kWh", wave(-0.03, 0.3), {"published": "13:00"}),
        "factor": ("kg/kWh", wave(0.1, 0.6)),
        "cop": ("1", wave(2, 4)),
    }
    grid = market("price", "price", limit=f"{rng.integers(60, 300)} kW", carbon="factor")
    grid["buy"]["price"] = ["price", "0.05 EUR/kWh"]
    components = {
        "offices": load("power_kw"),
        "radiators": load("heat_kw", "heat"),
        "grid": grid,
        "gas": market(0.06, node="gas", carbon="0.2 kg/kWh"),
        "pv": renewable("sun_kw"),
        "chp": converter("gas", {"power": 0.35, "heat": 0.5}, rng.integers(10, 80), variable_cost="0.01 EUR/kWh"),
        "boiler": converter("gas", {"heat": 0.9}, rng.integers(40, 200), balancing=bool(rng.integers(2))),
        "pump": converter("power", {"heat": "cop"}, 40),
        "battery": store(rng.integers(20, 200), 2, 0.93, 0.5, 0.1),
        "tank": store(rng.integers(50, 400), 3, 0.98, 0.3, 0.2, "heat", loss_per_hour=0.01),
    }
    return components, series
