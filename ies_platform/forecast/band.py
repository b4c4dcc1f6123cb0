"""Conformal scaling: the band is widened or narrowed until it would have held 80% of the held-back outcomes."""

import numpy as np

from ies_platform.site.fields import Floats, Ints

_COVERAGE = 0.8
_FROM_LEAD_H = (0, 1, 3)  # each group of leads has its own factor
_FACTOR_LIMITS = (0.25, 4.0)
_FEWEST_OUTCOMES = 48
_SHORT_HISTORY_DAYS = 90
UNSCALED = (1.0,) * len(_FROM_LEAD_H)


def scaled(band: Floats, factors: tuple[float, ...], step_h: float) -> Floats:
    """`band` is p10 and p90 less the value, by side, issue and lead."""
    return np.asarray(band * np.array(factors)[_groups(band.shape[-1], step_h)])


def fit_factors(errors: Floats, band: Floats, step_h: float, learnt_days: float = 0) -> tuple[float, ...]:
    """`errors` are the outcomes less the value, by issue and lead; NaN if unknown. The band knows `learnt_days`."""
    reach = np.where(errors < 0, band[0], band[1])
    needed = errors / np.where(reach != 0, reach, np.nan)
    groups, factors = _groups(errors.shape[-1], step_h), []
    for group in range(len(_FROM_LEAD_H)):
        known = needed[(groups == group) & ~np.isnan(needed)]
        factors.append(np.quantile(known, _COVERAGE) if len(known) >= _FEWEST_OUTCOMES else 1.0)
    limited = np.clip(factors, *_FACTOR_LIMITS)
    # Far leads err together, so the held-back weeks say little about them: less than a band that has seen years.
    limited[-1] **= (_SHORT_HISTORY_DAYS / max(learnt_days, _SHORT_HISTORY_DAYS)) ** 0.5
    return tuple(limited.tolist())


def _groups(lead_count: int, step_h: float) -> Ints:
    return np.searchsorted(_FROM_LEAD_H, np.arange(lead_count) * step_h, side="right") - 1
