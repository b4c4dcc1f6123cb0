"""Two coupled systems of the sizes in Zhang et al. (2024), on the public test networks in ../shared/networks.

The networks and hourly shapes are those tables'. The plant on them and its prices are invented.
"""

import json
import sys
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

NETWORKS = Path(__file__).resolve().parents[2] / "shared" / "networks"
DAY = date(2025, 1, 8)
_ERRORS = {"wind": 0.15, "price": 0.10, "power_shape": 0.03, "heat_shape": 0.03, "gas_shape": 0.03}
ADP = {"errors": _ERRORS, "correlation": 0.8, "after_midnight": "0 h"}  # one day, as in the paper
_PRICES = [32] * 6 + [48, 70, 88, 88, 75, 62, 55, 55, 58, 68, 90, 110, 110, 92, 72, 55, 42, 35]
Keys = dict[str, Any]


def need_networks() -> None:
    if not NETWORKS.exists():
        print(f"Skipped: the test networks in {NETWORKS} are absent.")
        sys.exit()


def tables(name: str, kind: str, **keys: Any) -> Keys:
    nodes, branches = ("buses", "branches") if kind == "power" else ("nodes", "pipes")
    files = {"nodes": f"{NETWORKS / name / nodes}.csv", "branches": f"{NETWORKS / name / branches}.csv"}
    return {"type": kind, **files, **keys}


def _committed(mw: float, start_cost: float) -> Keys:
    times = {"min_up": "3 h", "min_down": "2 h", "ramp": f"{0.4 * mw} MW/h", "initial_load": f"{mw / 2} MW"}
    return {"capacity": f"{mw} MW", "min_load": 0.3, "start_cost": f"{start_cost} USD", **times}


def _coal(bus: int, mw: float, efficiency: float, capture: bool = False) -> Keys:
    unit = {"type": "converter", "input": "coal", "outputs": {f"grid_{bus}": efficiency}, **_committed(mw, 12 * mw)}
    return unit | ({"capture": {"input": f"grid_{bus}", "energy_use": "270 kWh/t"}} if capture else {})


def _turbine(gas: int, bus: int, mw: float, efficiency: float) -> Keys:
    nodes = {"input": f"gas_{gas}", "output": f"grid_{bus}"}
    return {"type": "gas_turbine", **nodes, "electrical_efficiency": efficiency, **_committed(mw, 5 * mw)}


def _chp(gas: int, bus: int, heat: int, mw: float) -> Keys:
    nodes = {"input": f"gas_{gas}", "output": f"grid_{bus}", "heat_output": f"heat_{heat}"}
    return {"type": "chp", **nodes, "electrical_efficiency": 0.36, "thermal_efficiency": 0.48, "capacity": f"{mw} MW"}


def _boiler(gas: int, heat: int, mw: float) -> Keys:
    nodes = {"input": f"gas_{gas}", "outputs": {f"heat_{heat}": 0.9}}
    return {"type": "converter", **nodes, "capacity": f"{mw} MW", "balancing": True}


def _store(node: str, mwh: float) -> Keys:
    soc, efficiency = {"min": 0.1, "max": 0.9, "initial": 0.5}, {"charge": 0.95, "discharge": 0.95}
    return {"type": "storage", "node": node, "capacity": f"{mwh} MWh", "duration": "4 h"} | {
        "soc": soc,
        "efficiency": efficiency,
    }


def _wind(bus: int, mw: float) -> Keys:
    sizes = {"capacity": f"{mw} MW", "reference_capacity": "100 MW", "curtailment_penalty": "20 USD/MWh"}
    return {"type": "renewable", "node": f"grid_{bus}", "output": "wind", **sizes}


def _p2g(bus: int, gas: int, mw: float) -> Keys:
    return {"type": "p2g", "input": f"grid_{bus}", "output": f"gas_{gas}", "efficiency": 0.6, "capacity": f"{mw} MW"}


def _pump(bus: int, heat: int) -> Keys:
    return {"type": "pump", "input": f"grid_{bus}", "at": f"heat_{heat}", "pressure_rise": "6 bar", "efficiency": 0.7}


def _gas_load(node: int, demand: str) -> Keys:
    return {"type": "load", "node": f"gas_{node}", "demand": demand, "scale": "gas_shape"}


def small(folder: Path, gas_load: float = 1.0, **dispatch: Any) -> Path:
    """IEEE 14, heat6 and gas7."""
    heat, gas = (pl.read_csv(NETWORKS / name / "profiles.csv") for name in ("heat6", "gas7"))
    shapes = {
        "power_shape": heat["electric_load_mw"] / 205,
        "heat_shape": heat["heat_node4_mw"] / 61,
        "gas_shape": gas["load_node5_kg_per_s"] / 5,
        "wind": heat["wind_mw"] * 1.4,
    }
    wells = {"buy": {"price": "22 USD/MWh", "carbon": "0.1975 kg/kWh"}}
    networks = {
        "grid": tables("ieee14", "power", each={"load": {"scale": "power_shape"}}),
        "heat": tables("heat6", "heat", each={"pipe": {"ambient": "0 degC"}, "load": {"scale": "heat_shape"}}),
        "gas": tables("gas7", "gas", each={"node": {"carrier": "methane"}, "well": wells}),
    }
    plant = {
        "gas_well_7": {"buy": {"price": "26 USD/MWh"}},
        "town_gas": _gas_load(5, f"{5 * gas_load} kg/s"),
        "coal_1": _coal(1, 90, 0.40, capture=True),
        "coal_2": _coal(2, 50, 0.35),
        "turbine": _turbine(1, 6, 60, 0.45),
        "chp": _chp(1, 3, 1, 60),
        "boiler": _boiler(3, 5, 70),
        "wind_farm": _wind(8, 150),
        "p2g": _p2g(8, 6, 20),
        "battery_5": _store("grid_5", 80),
        "battery_9": _store("grid_9", 120),
        "tank": _store("heat_1", 100),
        "pump_1": _pump(3, 1),
        "pump_5": _pump(4, 5),
    }
    return _site(folder / "small.yaml", shapes, networks, plant, 120, dispatch)


def large(folder: Path, gas_load: float = 1.0, **dispatch: Any) -> Path:
    """IEEE 57, heat32 and gas12."""
    heat, gas = (pl.read_csv(NETWORKS / name / "profiles.csv") for name in ("heat32", "gas12"))
    shapes = {
        "power_shape": gas["electric_load_share_of_peak"],
        "heat_shape": heat["winter_share_of_peak"],
        "gas_shape": gas["load_node5_kcf_per_h"] / 2250,
        "wind": gas["wind1_share_of_capacity"] * 100,
    }
    each_gas = {"node": {"carrier": "methane"}, "well": {"buy": {"carbon": "0.1975 kg/kWh"}}}
    networks = {
        "grid": tables("ieee57", "power", each={"load": {"scale": "power_shape"}}),
        "heat": tables("heat32", "heat", each={"pipe": {"ambient": "15 degC"}, "load": {"scale": "heat_shape"}}),
        "gas": tables("gas12", "gas", each=each_gas, atmosphere="0 bar"),
    }
    towns = {5: 2250, 6: 3150, 7: 2250, 12: 1350}
    plant = {
        **{f"town_gas_{node}": _gas_load(node, f"{flow * gas_load} kcf/h") for node, flow in towns.items()},
        "coal_1": _coal(1, 240, 0.40, capture=True),
        "coal_8": _coal(8, 350, 0.42, capture=True),
        "coal_9": _coal(9, 150, 0.35),
        "turbine_3": _turbine(6, 3, 120, 0.42),
        "turbine_6": _turbine(7, 6, 150, 0.50),
        "turbine_12": _turbine(12, 12, 300, 0.55),
        "chp_1": _chp(5, 13, 1, 0.6),
        "chp_31": _chp(7, 15, 31, 0.7),
        **{f"boiler_{node}": _boiler(6, node, mw) for node, mw in ((1, 0.5), (31, 0.5), (32, 0.4))},
        "wind_farm_2": _wind(2, 300),
        "wind_farm_38": _wind(38, 200),
        "p2g": _p2g(2, 4, 60),
        "battery_12": _store("grid_12", 300),
        "battery_38": _store("grid_38", 200),
        "tank": _store("heat_31", 2),
        **{f"pump_{node}": _pump(13, node) for node in (1, 31, 32)},
    }
    return _site(folder / "large.yaml", shapes, networks, plant, 300, dispatch)


def _site(path: Path, shapes: Keys, networks: Keys, plant: Keys, import_mw: float, dispatch: Keys) -> Path:
    """The same day ten times over, so that forecasts have a history and horizons a morrow."""
    times = pl.datetime_range(DAY.replace(day=1), DAY.replace(day=11), "1h", closed="left", eager=True)
    columns = {name: list(values) * 10 for name, values in (shapes | {"price": _PRICES}).items()}
    pl.DataFrame({"time": times, **columns}).write_csv(path.with_suffix(".csv"), datetime_format="%Y-%m-%d %H:%M")
    units = {"wind": "MW", "price": "USD/MWh"}
    series = {name: {"column": name, "unit": units.get(name, "1")} for name in columns}
    series["gas_shape"]["min"] = "0"
    grid = {"price": "price", "limit": f"{import_mw} MW", "carbon": "0.58 kg/kWh"}
    markets = {
        "import": {"node": "grid_1", "buy": grid},
        "coal_yard": {"node": "coal", "buy": {"price": "12 USD/MWh", "carbon": "0.34 kg/kWh"}},
        "co2_supply": {"node": "co2", "buy": {"price": "90 USD/t"}},
        "sequestration": {"node": "co2", "sell": {"price": "-12 USD/t"}},
    }
    content = {
        "version": 1,
        "timezone": "UTC",
        "currency": "USD",
        "step": "1 h",
        "unserved_price": "1000 USD/MWh",
        "feeds": {"shapes": {"file": path.with_suffix(".csv").name, "series": series}},
        "nodes": {"coal": {"co2": "0.34 kg/kWh"}, "co2": {"carrier": "co2"}},
        "networks": networks,
        "components": {name: {"type": "market", **keys} for name, keys in markets.items()} | plant,
        "carbon": {"price": "35 USD/t", "quota": {"by_output": {"coal_1": "0.6 kg/kWh"}}},
        "dispatch": {"start": str(DAY), "horizon": "24 h", **dispatch},
    }
    path.write_text(json.dumps(content, indent=1))
    return path
