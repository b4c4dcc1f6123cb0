from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from ies_platform.dispatch.state import possible
from ies_platform.errors import InputError, PlatformError
from ies_platform.model.exact import solve_exact
from ies_platform.model.program import Axis, Program
from ies_platform.model.solver import Limits, Solver
from ies_platform.model.system import compile_site
from ies_platform.planning.spans import solve_in_spans
from ies_platform_tests.helpers import DAY, load, market, random_site, sound_history, store


def window(history, count, first=0, axis=None):
    program = Program(compile_site(history.site), axis or Axis.window(count))
    steps = history.site.clock.steps(DAY)[0] + first + np.arange(count)
    return program, program.fill(history.actuals(steps), possible(program.template, {}))


def test_a_reused_solver_gives_the_cost_of_a_fresh_one(tmp_path):
    history, reused = sound_history(tmp_path, *random_site(np.random.default_rng(0), 96)), Solver()
    for first in range(0, 72, 7):
        _, lp = window(history, 24, first)
        assert solve_exact(lp, reused).objective == pytest.approx(solve_exact(lp, Solver()).objective)


@pytest.mark.parametrize("seed", range(4))
def test_lazy_binaries_match_trying_every_direction(tmp_path, seed):
    rng = np.random.default_rng(seed)
    series = {name: ("EUR/kWh", rng.uniform(-0.3, 0.2, 3)) for name in ("buy", "sell")}
    components = {"l": load("5 kW"), "grid": market("buy", "sell"), "b": store(10, 0.5, 0.8, 0.9)}
    _, lp = window(sound_history(tmp_path, components, series), 3)
    optima = []
    for closed in product(*lp.exclusive):
        upper = lp.upper.copy()
        upper[list(closed)] = 0
        found = linprog(lp.cost, A_eq=lp.matrix(), b_eq=lp.row_upper, bounds=np.column_stack([lp.lower, upper]))
        optima += [found.fun] * found.success
    assert solve_exact(lp, Solver()).objective == pytest.approx(min(optima), abs=1e-5)


def test_spans_give_a_feasible_answer_near_the_exact_one(tmp_path):
    price = np.random.default_rng(1).uniform(0.1, 0.3, 240)
    price[[*range(50, 56), 238, 239, 0, 1]] = -0.2
    components = {"l": load("5 kW"), "grid": market("price"), "b": store(10, 1, 0.8)}
    history = sound_history(tmp_path, components, {"price": ("EUR/kWh", price)})
    program, lp = window(history, 240, axis=Axis.cycles(240, np.ones(1)))
    assert lp.clashes(Solver().solve(lp).values).any()
    found = solve_in_spans(lp, program, Solver().solve(lp), 24)
    assert not lp.clashes(found.values).any()
    assert lp.matrix() @ found.values == pytest.approx(lp.row_upper, abs=1e-7)
    assert found.bound < found.objective == pytest.approx(solve_exact(lp, Solver()).objective, rel=1e-5)


def test_a_time_out_is_not_bad_input(tmp_path):
    _, lp = window(sound_history(tmp_path, *random_site(np.random.default_rng(0), 500)), 500)
    with pytest.raises(PlatformError, match="within its limit") as raised:
        Solver(Limits(0, 1, 0)).solve(lp)
    assert not isinstance(raised.value, InputError)
