"""ADP beside solving every scenario in full, in CPU time on one core.

Usage: adp_scenarios.py [small|large|SITE.yaml] [SCENARIOS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from district_systems import ADP, large, need_networks, small

from ies_platform.dispatch.adp import trial
from ies_platform.dispatch.adp.crew import Crew
from ies_platform.dispatch.adp.outlook import outlook_for
from ies_platform.dispatch.adp.training import train, untrained
from ies_platform.dispatch.adp.values import ValueFunctions
from ies_platform.dispatch.plant import Plant
from ies_platform.feeds.observing import read_history
from ies_platform.forecast import training
from ies_platform.forecast.prediction import Predictor
from ies_platform.model.loading import load_site
from ies_platform.site.fields import Floats


def main(size: str = "small", scenarios: str = "50") -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(size)
        if system := {"small": small, "large": large}.get(size):
            need_networks()
            path = system(Path(folder), 1, adp=ADP)
        history = read_history(load_site(path))
    plant, count, day = Plant(history.site), int(scenarios), history.site.dispatching.start
    outlook = outlook_for(plant, Predictor(history, training.train(history, day.replace(day=1))), day)
    started = time.process_time()
    values = train(Crew(plant), outlook)
    training_s = time.process_time() - started

    def costed(cost: Callable[[Plant, trial.Trial], float], by: ValueFunctions) -> tuple[Floats, float]:
        started = time.process_time()
        costs = [cost(plant, trial.Trial(outlook, by, n + 1)) for n in range(count)]
        return np.array(costs), time.process_time() - started

    hindsight, full_s = costed(trial.hindsight_cost, values)
    print(f"{count} scenarios in full: {full_s:.1f} s, mean cost {hindsight.mean():,.0f}. Training: {training_s:.1f} s")
    for name, (costs, seconds) in {
        "adp": costed(trial.policy_cost, values),
        "myopic": costed(trial.policy_cost, untrained(plant, outlook)),
        "adp, settled": costed(trial.settled_cost, values),
    }.items():
        over = trial.interval((costs - hindsight) / hindsight.mean())
        print(
            f"{name:13} {over['mean']:+.2%} ({over['low']:+.2%} to {over['high']:+.2%})  {seconds:5.1f} s  "
            f"{seconds / full_s:.2f} x" + f", with training {(seconds + training_s) / full_s:.2f} x" * (name == "adp")
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
