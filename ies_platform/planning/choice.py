"""The choice among a front's solutions by fuzzy entropy weights: Han et al. 2024, (34) to (39)."""

import numpy as np

from ies_platform.site.fields import Floats


def entropy_weights(values: Floats, preference: Floats) -> Floats:
    """`values` are by solution and objective. One that differs more, relative to its best, weighs more."""
    # Ratios need values well above zero, so an objective's best counts as at least a tenth of its range.
    values = values + np.maximum(0.1 * np.ptp(values, axis=0) - values.min(axis=0), 0)
    dominance = values.min(axis=0) / values
    shares = dominance / dominance.sum(axis=0)
    entropy = -(shares * np.log(shares)).sum(axis=0) / np.log(len(values))
    weights = preference * np.maximum(1 - entropy, 1e-15)
    return np.asarray(weights / weights.sum())


def scores(values: Floats, weights: Floats) -> Floats:
    """From 0 to 1; the highest is chosen."""
    return np.asarray((values.max(axis=0) - values) / np.ptp(values, axis=0) @ weights)
