"""The tracer on DC flows over IEEE 118, for more steps and for more copies of the network, per flow traced."""

import time

import numpy as np
import polars as pl
from district_systems import NETWORKS, need_networks

from ies_platform.carbon import trace_carbon


def flows_of(steps: int, copies: int) -> pl.DataFrame:
    """Loads and generators vary at random, so that the flows keep changing direction."""
    buses, lines, plants = (pl.read_csv(NETWORKS / "ieee118" / f"{n}.csv") for n in ("buses", "branches", "generators"))
    rng, plants = np.random.default_rng(0), plants.filter(pl.col("p_max_mw") > 0)
    starts, ends, at = (column.to_numpy() - 1 for column in (lines["from_bus"], lines["to_bus"], plants["bus"]))
    incidence = np.eye(buses.height)[starts] - np.eye(buses.height)[ends]
    weighted = incidence / (lines["x_pu"] * lines["tap_ratio"]).to_numpy()[:, None]
    transfer = weighted @ np.linalg.pinv(incidence.T @ weighted)
    nodes = np.concatenate([np.arange(buses.height), at, starts, ends])
    counts = {"load": buses.height, "plant": plants.height, "line": lines.height}
    names = [f"{kind} {n}" for kind in (*counts, "line") for n in range(counts[kind])]
    intensities = np.zeros(len(names))
    intensities[buses.height : buses.height + plants.height] = rng.uniform(0, 1, plants.height)
    ports, frames = np.tile(np.arange(len(names)), steps), []
    for copy in range(copies):
        load_kw = 1000 * buses["load_mw"].to_numpy() * rng.uniform(0.5, 1, (steps, buses.height))
        made_kw = plants["p_max_mw"].to_numpy() * rng.random((steps, plants.height))
        made_kw *= (load_kw.sum(axis=1) / made_kw.sum(axis=1))[:, None]
        sent_kw = (made_kw @ np.eye(buses.height)[at] - load_kw) @ transfer.T
        columns = {
            "time": np.repeat(np.arange(steps), len(names)),
            "component": pl.Series([f"{copy} {name}" for name in names])[ports],
            "node": pl.Series([f"{copy} bus {node}" for node in nodes])[ports],
            "power_kw": np.hstack([-load_kw, made_kw, -sent_kw, sent_kw]).ravel(),
            "intensity_kg_per_kwh": intensities[ports],
        }
        frames.append(pl.DataFrame(columns))
    return pl.concat(frames, rechunk=True)


def main() -> None:
    need_networks()
    first = 0.0
    for steps, copies in ((876, 1), (2190, 1), (8760, 1), (876, 4), (876, 10)):
        flows = flows_of(steps, copies)
        lines = [name for name in flows["component"].unique() if "line" in name]
        seconds = np.inf
        for _ in range(3):  # the first run also pays for getting its memory from the system
            started = time.perf_counter()
            trace = trace_carbon(flows, branches=lines)
            rows = sum(table.height for table in (trace.nodes, trace.flows, trace.branches))
            seconds = min(seconds, time.perf_counter() - started)
        started = time.perf_counter()
        entered_kg = flows["power_kw"].to_numpy() @ flows["intensity_kg_per_kwh"].to_numpy()
        unaccounted, first = trace.origins["carbon_kg"].to_numpy().sum() / entered_kg - 1, first or seconds / rows
        print(
            f"{steps:5} steps  {len(lines):5} branches  {seconds:5.1f} s  {seconds / rows / first:4.2f} x per row  "
            f"origins {time.perf_counter() - started:5.1f} s  unaccounted {abs(unaccounted):.0e}"
        )


if __name__ == "__main__":
    main()
