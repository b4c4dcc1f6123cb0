"""How gas divides in loops that are so lightly loaded that their pressure drops are lost in a solver's rounding."""

import numpy as np
from scipy.linalg import null_space

from ies_platform.model.components.branch import branches
from ies_platform.model.components.gas_pipe import GasPipe
from ies_platform.model.step import Result
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_NEWTON_STEPS = 60


def with_exact_loops(site: Site, results: dict[Result, Floats]) -> dict[Result, Floats]:
    """Adds the flow round each loop at which its drops add up to zero. No node's balance changes."""
    pipes = {name: pipe for name, pipe in branches(site, GasPipe).items() if Result("curve", name, "flow") in results}
    nodes = dict.fromkeys(node for pipe in pipes.values() for node in pipe.nodes())
    incidence = np.array([[(pipe.end == node) - (pipe.start == node) for pipe in pipes.values()] for node in nodes])
    if not (pipes and (loops := null_space(incidence)).size):
        return results
    loops[np.abs(loops) < 1e-12] = 0
    flows_kw = np.column_stack([results[Result("flow_kw", name, pipe.end)] for name, pipe in pipes.items()])
    resistances = np.array([pipe.kw_per_bar(site) for pipe in pipes.values()]) ** -2.0
    least_kw = 1e-6 * (np.abs(flows_kw).max(axis=1, keepdims=True) + 1e-6)
    for _ in range(_NEWTON_STEPS):
        slopes = 2 * resistances * np.maximum(np.abs(flows_kw), least_kw)
        drops = (resistances * flows_kw * np.abs(flows_kw)) @ loops
        change_kw = np.linalg.solve(loops.T @ (slopes[:, :, None] * loops), drops[:, :, None])[:, :, 0] @ loops.T
        flows_kw -= change_kw
        if (np.abs(change_kw) < least_kw / 100).all():
            break
    return results | {
        Result("flow_kw", name, node): sign * own_kw
        for (name, pipe), own_kw in zip(pipes.items(), flows_kw.T, strict=True)
        for node, sign in ((pipe.start, -1), (pipe.end, 1))
    }
