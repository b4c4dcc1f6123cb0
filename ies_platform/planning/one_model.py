"""Sizing as one program: the first stage, and a copy of the operation for each stage and scenario."""

import numpy as np

from ies_platform.model.assembly import Assembly
from ies_platform.model.linear_program import LinearProgram
from ies_platform.planning.scenario import Scenario
from ies_platform.site.fields import Ints


def one_model(
    first: LinearProgram, shares: list[float], pools: list[list[Scenario]]
) -> tuple[LinearProgram, list[list[Ints]]]:
    """Each stage pays for the dearest of its pool. Also returns where each scenario's columns are."""
    assembly, placed = Assembly(), []
    handles = assembly.include(first).reshape(len(pools), -1)
    for own, share, pool in zip(handles, shares, pools, strict=True):
        placed.append([assembly.include(scenario.lp, share * (len(pool) == 1)) for scenario in pool])
        dearest = assembly.columns(int(len(pool) > 1), share, lower=-np.inf)
        for scenario, columns in zip(pool, placed[-1], strict=True):
            assembly.rows((own, 1), (columns[scenario.operation.handles], -1), lower=0, upper=0)
            if len(pool) > 1:
                paid = np.flatnonzero(scenario.lp.cost)
                assembly.sum_row((columns[paid], scenario.lp.cost[paid]), (dearest, -1), upper=0)
    return assembly.program(), placed
