"""Proportional sharing on a graph, as one sparse linear system, so that loops come out right."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import splu

from ies_platform.site.fields import Bools, Floats, Ints

OUTSIDE = -1
_VERTICES_AT_ONCE = 20_000


class Sharing:
    """An edge takes its fraction of all that reaches its source.

    Vertices are numbered step by step, `width` to each, and no edge leads back in time or over more than one step.
    In a loop with no way out, energy only runs round and is lost; there the vertices that `can_keep` pass no carbon on.
    """

    def __init__(self, sources: Ints, targets: Ints, fractions: Floats, can_keep: Bools, width: int) -> None:
        count = len(can_keep)
        targets, used = np.where(targets == OUTSIDE, count, targets), fractions > 0
        # A vertex that gives nothing out, such as a capture plant, is itself a way out.
        ends = np.flatnonzero(np.bincount(sources[used], minlength=count) == 0)
        edges = (np.append(targets[used], np.full(len(ends), count)), np.append(sources[used], ends))
        backwards = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(count + 1, count + 1))
        has_way_out = np.zeros(count + 1, dtype=bool)
        has_way_out[breadth_first_order(backwards, count, return_predecessors=False)] = True
        self.fractions = np.where(can_keep[sources] & ~has_way_out[sources], 0.0, fractions)
        self._passing = sparse.csr_array((self.fractions, (targets, sources)), shape=(count + 1, count))
        self._count, self._stride = count, max(_VERTICES_AT_ONCE // width, 1) * width

    def through(self, entering: Any) -> Iterator[tuple[slice, Floats]]:
        """What passes through each vertex, some steps at a time. `entering` is sparse, with a column for each kind."""
        before, passed = slice(0, 0), np.zeros((0, entering.shape[1]))
        for first in range(0, self._count, self._stride):
            own = slice(first, min(first + self._stride, self._count))
            rows = self._passing[own]
            system = sparse.eye_array(own.stop - first, format="csc") - rows[:, own].tocsc()
            passed = splu(system, relax=1, panel_size=1).solve(entering[own].toarray() + rows[:, before] @ passed)
            yield (before := own), passed
