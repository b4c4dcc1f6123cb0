"""Proportional sharing on a graph, as one sparse linear system, so that loops come out right."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import spsolve

from ies_platform.site.fields import Bools, Floats, Ints

OUTSIDE = -1


def share(entering: Floats, sources: Ints, targets: Ints, fractions: Floats, can_keep: Bools) -> tuple[Floats, Floats]:
    """The carbon that passes through each vertex, and along each edge.

    An edge takes its fraction of all that reaches its source. In a loop with no way out, energy only runs
    round and is lost; there the vertices that `can_keep` pass no carbon on.
    """
    count = len(entering)
    targets = np.where(targets == OUTSIDE, count, targets)
    used = fractions > 0
    # A vertex that gives no energy out, such as a capture plant, is itself a way out.
    ends = np.setdiff1d(np.arange(count), sources[used])
    edges = (np.append(targets[used], np.full(len(ends), count)), np.append(sources[used], ends))
    backwards = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(count + 1, count + 1))
    has_way_out = np.zeros(count + 1, dtype=bool)
    has_way_out[breadth_first_order(backwards, count, return_predecessors=False)] = True
    fractions = np.where(can_keep[sources] & ~has_way_out[sources], 0.0, fractions)
    passing = sparse.csc_array((fractions, (targets, sources)), shape=(count + 1, count + 1))[:count, :count]
    through = np.atleast_1d(spsolve(sparse.eye_array(count, format="csc") - passing, entering))
    return through, fractions * through[sources]
