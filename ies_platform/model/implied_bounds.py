"""The most that each side of an exclusive pair can be while the other is zero: every big-M comes from here."""

from dataclasses import replace

import numpy as np

from ies_platform.model.linear_program import LinearProgram
from ies_platform.site.fields import Floats, Ints

_PASSES = 5  # from a size to a unit's load, to its input, to that node's lines and markets


def tighten(lp: LinearProgram) -> LinearProgram:
    if not len(lp.exclusive):
        return lp
    matrix = lp.matrix()
    matrix.eliminate_zeros()
    matrix = matrix.tocoo()
    rows, columns = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    partner = np.full(len(lp.cost), -1)
    partner[lp.exclusive] = lp.exclusive[:, ::-1]
    partner_entry = _entry_at(rows, partner[columns], rows, columns, len(lp.row_lower))
    upper = lp.upper.copy()
    for _ in range(_PASSES):
        for sign, limits in ((1, lp.row_upper), (-1, -lp.row_lower)):
            factors = sign * matrix.data
            least = factors * np.where(factors > 0, lp.lower[columns], upper[columns])
            rest = _rest_of_row(least, rows, partner_entry, len(limits))
            limited = (factors > 0) & np.isfinite(limits[rows]) & np.isfinite(rest)
            most = (limits[rows][limited] - rest[limited]) / factors[limited]
            np.minimum.at(upper, columns[limited], np.maximum(most, lp.lower[columns[limited]]))
    # Other columns keep their own bounds, so that the duals keep their meaning.
    return replace(lp, upper=np.where(partner >= 0, upper, lp.upper))


def _entry_at(wanted_rows: Ints, wanted_columns: Ints, rows: Ints, columns: Ints, row_count: int) -> Ints:
    """The entry at each wanted place, or -1. Entries are sorted by column, then row."""
    keys, wanted = columns * row_count + rows, wanted_columns * row_count + wanted_rows
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)


def _rest_of_row(least: Floats, rows: Ints, partner_entry: Ints, row_count: int) -> Floats:
    """For each entry, the least that its row adds up to without it and its partner."""

    def without_pair(terms: Floats) -> Floats:
        return np.asarray(np.bincount(rows, terms, row_count)[rows] - terms - np.append(terms, 0)[partner_entry])

    endless = np.isinf(least)
    return np.where(without_pair(endless * 1.0) > 0, -np.inf, without_pair(np.where(endless, 0, least)))
