"""Error feedback: part of the latest known error is added to the forecast, fading with the lead."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ies_platform.site.fields import Floats

_GAINS = (0.0, 0.25, 0.5, 0.75, 1.0)
_DECAYS_PER_HOUR = (0.3, 0.5, 0.7, 0.8, 0.9, 0.95)
_LEAST_CUT = 0.02  # a smaller cut in the error is taken for chance


@dataclass(frozen=True)
class Feedback:
    """The defaults serve until there is a history to fit them on."""

    gain: float = 1.0
    decay_per_hour: float = 0.8

    def correction(self, latest_error: Floats, hours_since: Floats) -> Floats:
        return np.asarray(self.gain * latest_error[:, None] * self.decay_per_hour**hours_since)


def fit_feedback(errors: Floats, latest_error: Floats, hours_since: Floats) -> Feedback:
    """The gain and decay that leave the least absolute error. `errors` are by issue and lead, NaN if unknown."""
    nearness = 1 / (1 + hours_since)  # a controller acts on the first leads

    def remaining(feedback: Feedback) -> float:
        left = np.nansum(nearness * np.abs(errors - feedback.correction(latest_error, hours_since)))
        return float(left) * (1 + _LEAST_CUT * (feedback.gain > 0))

    return min((Feedback(gain, decay) for gain, decay in product(_GAINS, _DECAYS_PER_HOUR)), key=remaining)
