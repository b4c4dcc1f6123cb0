"""The hourly models whose forecasts are blended."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ies_platform.forecast import linear
from ies_platform.forecast.features import FeatureBuilder, Weights
from ies_platform.site.fields import Floats, Ints

MEMBERS = ("lstm", "linear", "day-type profile", "last week")
COEFFICIENTS = "linear"  # among a model's weights; the others are the network's
_CHUNK = 128


@dataclass(frozen=True)
class Members:
    """One series' forecasts, issued at the start of each of `hours`."""

    hours: Ints
    values: Floats  # member, issue, lead
    band: Floats  # side, issue, lead: the LSTM's p10 and p90, less its median


def forecast_members(build: FeatureBuilder, weights: Weights, names: list[str], hours: Ints) -> dict[str, Members]:
    from ies_platform.forecast import lstm

    targets = [build.layout.targets.index(name) for name in names]
    values, bands = [], []
    for chunk in np.array_split(hours, ceil(len(hours) / _CHUNK)):
        features = build(chunk)
        baseline, scale, last_week = (
            each[:, targets].swapaxes(0, 1) for each in (features.baseline, features.scale, features.last_week)
        )
        quantiles = scale[:, None] * lstm.apply(weights, features, targets)
        regressed = scale * np.stack([linear.apply(weights[COEFFICIENTS], features, target) for target in targets])
        values.append(np.stack([baseline + quantiles[:, 1], baseline + regressed, baseline, last_week], axis=1))
        bands.append(quantiles[:, ::2] - quantiles[:, 1:2])
    by_name = zip(names, np.concatenate(values, axis=2), np.concatenate(bands, axis=2), strict=True)
    return {name: Members(hours, value, band) for name, value, band in by_name}
