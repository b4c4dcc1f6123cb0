"""Each node's marginal price on a settled day."""

import numpy as np

from ies_platform.dispatch.state import State
from ies_platform.dispatch.terminal import energy_states
from ies_platform.model.curves import linearised
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import InfeasibleError, NumericalError, Solver, UnboundedError
from ies_platform.model.step import Inputs
from ies_platform.model.template import Template
from ies_platform.site.fields import Floats
from ies_platform.site.schema import Site

_ROUNDING = 1e-6


def marginal_prices(site: Site, model: Template, actuals: Inputs, start: State, settled: Floats) -> dict[str, Floats]:
    """What one more kWh would have cost with hindsight, given the day's on/off choices and its closing levels.

    A settled step has no useful duals of its own, since nearly everything in it is held to a setpoint.
    `settled` holds the settlement's variables by step; those of `model` come first among them.
    """
    program, solver = Program(model, Axis.window(settled.shape[1])), Solver()
    lp = program.fill(actuals, start)
    lp = lp.fixed(program.columns[model.integers].ravel(), settled[model.integers].round().ravel())
    # A rule that gave way stays that far open. Its penalty is no cost, and so no part of a price.
    excuses = model.variables_of("excused_kwh")
    used = program.columns[excuses][settled[excuses] > _ROUNDING]
    lp.cost[used], lp.upper[used] = 0, settled[excuses][settled[excuses] > _ROUNDING] * (1 + _ROUNDING) + _ROUNDING
    for key, (_, kwh) in energy_states(site).items():
        column, level = program.state_columns(key)[-1], settled[model.states[key][1], -1]
        (lp.lower if kwh > 0 else lp.upper)[column] = np.clip(
            level - np.sign(kwh) * _ROUNDING, lp.lower[column], lp.upper[column]
        )
    # Where the relaxation would use both sides of a pair, it keeps the side that was used.
    first_used = (settled[model.exclusive[:, 0]] >= settled[model.exclusive[:, 1]]).T.ravel()
    unused = np.where(first_used, lp.exclusive[:, 1], lp.exclusive[:, 0])
    lp = linearised(lp, settled[model.curves].transpose(2, 0, 1).reshape(-1, 2)) if len(lp.curves) else lp
    while True:
        try:
            clashes = lp.clashes(solver.solve(lp).values)
        except UnboundedError:
            if not (clashes := np.isinf(lp.upper[unused])).any():
                return {}
        except (InfeasibleError, NumericalError):
            return {}
        if not clashes.any():
            return program.node_prices(solver.row_prices(), site.step)
        lp.upper[unused[clashes]] = 0
