"""A settled day as the rows of its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ies_platform.model.step import Result
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

_SOLVER_NOISE = 1e-9


def day_frames(
    site: Site, steps: Ints, ordered_kw: dict[str, Floats], results: dict[Result, Floats]
) -> dict[str, pl.DataFrame]:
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

    shortfalls = {(*key, kind): kw for kind in ("unserved", "curtailed") for key, kw in of(f"{kind}_kw").items()}
    costs = [(*key, float(values.sum()) + 0.0) for key, values in of("cost").items()]
    return {
        "setpoints": long(["component"], value={(name,): kw for name, kw in ordered_kw.items()}),
        "flows": long(["component", "node"], power_kw=of("flow_kw"), emitted_kg=of("emitted_kg")).with_columns(
            component_type=pl.col("component").replace_strict({name: c.type for name, c in site.components.items()})
        ),
        "levels": long(["component"], energy_kwh=of("energy_kwh"), withdrawn_kwh=of("withdrawn_kwh")),
        "shortfalls": long(["component", "node", "kind"], power_kw=shortfalls).filter(pl.col("power_kw") > 0),
        "costs": pl.DataFrame(costs, {"component": pl.String, "term": pl.String, "cost": pl.Float64}, orient="row"),
    }
