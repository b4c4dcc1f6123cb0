"""A ridge regression to the median for each target and lead. It is at its best on the first leads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from ies_platform.forecast.almanac import LEAVE, OFF, OFF_BEFORE, SUN, TIME_OF_DAY, WEEKDAY
from ies_platform.forecast.examples import Examples
from ies_platform.forecast.features import ENCODED_H, Features, Own, Singles
from ies_platform.site.fields import Floats

Array = NDArray[Any]
_PENALTY = 50.0
_PASSES = 3
_TYPICAL_ERROR, _SMALL_ERROR = 0.3, 0.1  # in units of the series' recent spread
_RELATIVE_TO_USUAL = slice(Own.UNUSUAL_YESTERDAY, Own.CLOSING)


class Regression:
    """Least absolute errors by reweighted least squares. It keeps its sums, so that more examples cost little."""

    def __init__(self) -> None:
        self._sums: dict[tuple[int, int], tuple[Floats, Floats]] = {}

    def absorb(self, examples: Examples) -> Singles:
        """Coefficients by target, lead and term, from these examples and all that were absorbed before."""
        _, target_count, lead_count = examples.corrections.shape
        coefficients = []
        with threadpool_limits(1):  # the order of a parallel sum depends on the number of cores
            for target in range(target_count):
                shared, own = examples.shared, examples.own[:, target]
                recent = _recent(shared, own)
                for lead in range(lead_count):
                    wanted = examples.corrections[:, target, lead]
                    rows = np.flatnonzero(~np.isnan(wanted))
                    hour = ENCODED_H + lead
                    terms = _terms(
                        recent.take(rows, axis=1), shared[rows, hour].T, own[rows, hour].T, own[rows, hour - 1].T
                    )
                    coefficients.append(self._solve((target, lead), terms, wanted[rows]))
        return np.stack(coefficients).reshape(target_count, lead_count, -1)

    def _solve(self, key: tuple[int, int], terms: Singles, wanted: Singles) -> Singles:
        old_squares, old_products = self._sums.get(key, (_PENALTY * np.eye(len(terms)), np.zeros(len(terms))))
        errors = np.full_like(wanted, _TYPICAL_ERROR)
        for _ in range(_PASSES):
            root_weights = np.maximum(np.abs(errors), _SMALL_ERROR) ** -0.5
            weighted = terms * root_weights
            self._sums[key] = old_squares + weighted @ weighted.T, old_products + weighted @ (wanted * root_weights)
            coefficients = np.linalg.solve(*self._sums[key]).astype(np.float32)
            errors = wanted - coefficients @ terms
        return coefficients


def apply(coefficients: Singles, features: Features, target: int) -> Floats:
    """A target's corrections by issue and lead."""
    shared, own = features.shared.astype(float), features.own[:, target].astype(float)
    recent = _recent(shared, own)[..., None].repeat(coefficients.shape[1], axis=-1)
    hours = (shared[:, ENCODED_H:], own[:, ENCODED_H:], own[:, ENCODED_H - 1 : -1])
    terms = _terms(recent, *(np.moveaxis(each, -1, 0) for each in hours))
    return np.asarray(np.einsum("til,lt->il", terms, coefficients[target]))


def _recent(shared: Array, own: Array) -> Array:
    """By term and issue, a summary of the hours before the issue. The first three terms are the most telling."""
    unusual, others = own[:, :ENCODED_H, Own.LAST_UNUSUAL, None], shared[:, :ENCODED_H, SUN.stop :]
    spans = [(47, 48), (46, 47), (24, 48), (45, 46), (42, 48), (0, 24)]
    columns = [
        *(unusual[:, first:end].mean(axis=1) for first, end in spans),
        *(others[:, -hours:].mean(axis=1) for hours in (1, 6, 24)),
        own[:, ENCODED_H - 1, Own.UNUSUAL_YESTERDAY : Own.LAST_UNUSUAL],
        own[:, ENCODED_H - 24 : ENCODED_H, Own.UNUSUAL_YESTERDAY : Own.PROFILE].mean(axis=1),
        _manner(unusual[..., 0], own[:, :ENCODED_H, Own.LEVEL]),
    ]
    return np.ascontiguousarray(np.concatenate(columns, axis=1).T)


def _manner(unusual: Array, level: Array) -> Array:
    """By issue and term, how the series has been moving. A jump lasts in a calm spell, but not while a plant cycles."""
    values, changes = unusual - level, np.diff(unusual)
    unrest = np.minimum(np.abs(changes[:, -24:]).mean(axis=1), 1)
    squares = (changes**2).sum(axis=1) + 1e-3
    terms = [
        values[:, -2],
        values[:, -3],
        *(extreme(values[:, -hours:], axis=1) for extreme in (np.min, np.max) for hours in (6, 24)),
        *(latest * unrest for latest in (unusual[:, -1], changes[:, -1])),
        *(changes[:, -lag] * (changes[:, lag:] * changes[:, :-lag]).sum(axis=1) / squares for lag in (1, 2)),
        np.abs(unusual[:, -1]),
        np.clip(changes[:, -1], -_TYPICAL_ERROR, _TYPICAL_ERROR),
    ]
    return np.stack(terms, axis=1)


def _terms(recent: Array, shared: Array, own: Array, hour_before: Array) -> Array:
    """What is regressed on, along the first axis. Products let an effect vary with the time and the type of day."""
    shared, own = np.ascontiguousarray(shared), np.ascontiguousarray(own)
    shape = own[Own.LEVEL]
    occasion = np.concatenate([shared[TIME_OF_DAY], shared[OFF], shared[SUN][-1:], shape[None]])
    return np.concatenate(
        [
            np.ones_like(recent[:1]),
            recent,
            shared,
            own[_RELATIVE_TO_USUAL],
            own[Own.LAST_UNUSUAL, None],
            hour_before[Own.UNUSUAL_YESTERDAY : Own.HIGHEST],
            *(occasion * deviation for deviation in (*recent[:3], own[Own.UNUSUAL_YESTERDAY])),
            *(shared[days] * shape for days in (WEEKDAY, OFF_BEFORE, LEAVE)),
            *(shared[WEEKDAY] * wave for wave in shared[TIME_OF_DAY][:2]),
            shared[OFF] * shared[TIME_OF_DAY],
            shared[OFF] * own[_RELATIVE_TO_USUAL],
            shared[OFF_BEFORE] * own[Own.UNUSUAL_YESTERDAY : Own.UNUSUAL_WEEK_BEFORE],
            shared[LEAVE] * own[Own.PROFILE],
            # A weather forecast says more about the hours in which the series is high, such as noon for solar power.
            shared[SUN.stop :] * shape,
        ]
    )
