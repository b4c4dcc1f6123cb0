"""A settled day as the rows of its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ies_platform.model.components.market import sales_of
from ies_platform.model.curves import pipe_errors
from ies_platform.model.gas_loops import with_exact_loops
from ies_platform.model.step import Result
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

_SOLVER_NOISE = 1e-9


def day_frames(
    site: Site, steps: Ints, ordered_kw: dict[str, Floats], results: dict[Result, Floats], prices: dict[str, Floats]
) -> dict[str, pl.DataFrame]:
    results = with_exact_loops(site, results)

    def of(kind: str) -> dict[tuple[str, str], Floats]:
        return {(key.component, key.detail): values for key, values in results.items() if key.kind == kind}

    def long(labels: list[str], **columns: Mapping[Any, Floats]) -> pl.DataFrame:
        """A row for each step and each key of the first column; the key's parts are the labels."""
        keys = list(next(iter(columns.values())))
        frame = {"time": site.clock.times(np.tile(steps, len(keys)))}
        for n, label in enumerate(labels):
            frame[label] = pl.Series([key[n] for key in keys], dtype=pl.String).gather(
                np.repeat(np.arange(len(keys)), len(steps))
            )
        for name, by_key in columns.items():
            values = np.array([by_key.get(key, np.zeros(len(steps))) for key in keys]).ravel()
            frame[name] = pl.Series(np.where(np.abs(values) < _SOLVER_NOISE, 0.0, values))
        return pl.DataFrame(frame)

    def totals(kind: str, labels: list[str]) -> pl.DataFrame:
        rows = [(*key[: len(labels)], float(values.sum()) + 0.0) for key, values in of(kind).items()]
        return pl.DataFrame(rows, dict.fromkeys(labels, pl.String) | {kind: pl.Float64}, orient="row")

    def among(column: str, names: list[str]) -> pl.Expr:
        return pl.col(column).is_in(pl.Series(names, dtype=pl.String).implode())

    co2_nodes = [node for node in site.nodes if site.substance(node).is_co2]
    at_co2 = [name for name, component in site.components.items() if set(component.nodes()) <= set(co2_nodes)]
    types = pl.col("component").replace_strict(
        {name: component.type for name, component in site.components.items()}
        | {sales_of(name): "market" for name in site.components},
        default="unmetered",
    )
    flows = long(
        ["component", "node"], power_kw=of("flow_kw"), **{kind: of(kind) for kind in ("emitted_kg", "captured_kg")}
    )
    levels = long(["component"], **{kind: of(kind) for kind in ("energy_kwh", "withdrawn_kwh", "consumed_kwh")})
    shortfalls = {
        (*key, kind): kw for kind in ("unserved", "shed", "curtailed") for key, kw in of(f"{kind}_kw").items()
    }
    states = {
        "supply_c": of("supply_c"),
        "return_c": of("return_c"),
        "pressure_bar": {key: np.sqrt(np.maximum(squared, 0)) for key, squared in of("squared_bar").items()},
    }
    unknown = {key: np.full(len(steps), np.nan) for by_node in states.values() for key in by_node}
    return {
        "node_states": long(["node"], **{name: unknown | by_node for name, by_node in states.items()}).fill_nan(None),
        "gas_pipe_errors": long(["component"], error={(name,): error for name, error in pipe_errors(results).items()}),
        "setpoints": long(["component"], value={(name,): kw for name, kw in ordered_kw.items()}),
        "flows": flows.with_columns(component_type=types, is_co2=among("node", co2_nodes)),
        "levels": levels.with_columns(is_co2=among("component", at_co2)),
        "shortfalls": long(["component", "node", "kind"], power_kw=shortfalls).filter(pl.col("power_kw") > 0),
        "node_prices": long(["node"], price={(node,): price for node, price in prices.items()}),
        "costs": totals("cost", ["component", "term"]),
        "life_cycle": totals("life_cycle_kg", ["component"]),
    }


def setpoint_frame(site: Site, first_step: int, setpoints_kw: dict[str, Floats]) -> pl.DataFrame:
    frames = [
        pl.DataFrame({"time": site.clock.times(first_step + np.arange(len(kw))), "component": name, "value": kw})
        for name, kw in setpoints_kw.items()
    ]
    return pl.concat(frames) if frames else pl.DataFrame({"time": site.clock.times(np.zeros(0, dtype=np.int64))})
