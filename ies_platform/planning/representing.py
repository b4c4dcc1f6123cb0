"""A series on its typical days: keeping its energy and its spreads, and how far it is off."""

import numpy as np

from ies_platform.site.fields import Floats


def keep_spread(typical: Floats, members: Floats) -> Floats:
    """The members' mean lowest to highest value, in the typical day's order. Dear hours then do not average out."""
    spread = np.empty(len(typical))
    spread[np.lexsort((members.mean(axis=0), typical))] = np.sort(members, axis=1).mean(axis=0)
    return spread


def keep_mean(typical: Floats, weights: Floats, ordinary_count: int, actual: Floats) -> Floats:
    """Adjust the ordinary days until the weighted mean is the period's, staying within the observed range."""
    typical, (low, high) = typical.copy(), (actual.min(), actual.max())
    ordinary, share = typical[:ordinary_count], weights[:, None] / (weights.sum() * typical.shape[1])
    for _ in range(50):
        missing = actual.mean() - (share * typical).sum()
        if abs(missing) <= 1e-12 * max(abs(low), abs(high)):
            break
        can_move = ordinary < high if missing > 0 else ordinary > low
        # In proportion, so that a night stays dark; evenly if only the lowest values can move.
        shape = can_move * (ordinary - min(low, 0))
        shape = shape if shape.any() else can_move * 1.0
        if not shape.any():
            break
        ordinary[:] = np.clip(ordinary + missing * shape / (share[:ordinary_count] * shape).sum(), low, high)
    return typical


def errors(actual: Floats, standing_in: Floats) -> dict[str, float]:
    """Both are by day of the period and step."""
    figures = {
        "rmse": np.sqrt(np.mean((standing_in - actual) ** 2)),
        "duration_curve_rmse": np.sqrt(np.mean((np.sort(standing_in, None) - np.sort(actual, None)) ** 2)),
        "standard_deviation": actual.std(),
    }
    for name, values in (("actual", actual), ("typical", standing_in)):
        figures[f"{name}_mean"], figures[f"{name}_peak"] = values.mean(), values.max()
        figures[f"{name}_daily_spread"] = np.ptp(values, axis=1).mean()
    return {name: float(figure) for name, figure in figures.items()}
