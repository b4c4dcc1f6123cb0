"""Stores carried through the calendar of typical days, so that they can shift energy between seasons.

A typical day is modelled for the day with the lowest starting level among those that it stands for. Each other day
starts higher by its `lift`, which fades with the standing loss (after Kotzur et al. 2018, with exact bounds).

    chain:    start[next day] + lift[next day] = end[day] + lift[day] retention^24 h, and so round the period
    highest:  level[t] + (the typical day's greatest lift) retention^t <= soc.max capacity
"""

import numpy as np

from ies_platform.model.assembly import Assembly, Term
from ies_platform.model.components.storage import Storage
from ies_platform.model.program import Program
from ies_platform.site.fields import Ints
from ies_platform.site.schema import Site


def link_stores(assembly: Assembly, site: Site, program: Program, sequence: Ints, added_kwh: dict[str, float]) -> Ints:
    """Returns the columns of the greatest lifts, by store and typical day."""
    greatest_lifts, per_day = [], site.clock.steps_per_day
    for key, starts in program.opening_columns.items():
        store, levels = site.components[key[0]], program.state_columns(key).reshape(-1, per_day)
        assert isinstance(store, Storage)
        kept = store.retention(site.step) ** np.arange(1, per_day + 1)
        lifts, greatest = assembly.columns(len(sequence)), assembly.columns(len(starts))
        following = (starts[np.roll(sequence, -1)], 1), (np.roll(lifts, -1), 1)
        assembly.rows(*following, (levels[sequence, -1], -1), (lifts, -kept[-1]), lower=0, upper=0)
        assembly.rows((lifts, 1), (greatest[sequence], -1), upper=0)
        most_kwh = store.soc.max * (store.capacity + added_kwh.get(key[0], 0))
        terms: list[Term] = [(levels.ravel(), 1), (np.repeat(greatest, per_day), np.tile(kept, len(starts)))]
        if key[0] in program.size_columns:
            terms.append((program.size_columns[key[0]], -store.soc.max * program.template.sizes[key[0]][1]))
        assembly.rows(*terms, upper=most_kwh)
        greatest_lifts.append(greatest)
    return np.array(greatest_lifts, dtype=np.int64).reshape(-1, len(program.axis.weights) // per_day)
