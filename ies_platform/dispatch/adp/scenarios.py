"""How the series may depart from their forecasts: by their bands, and from step to step as they lately have."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ies_platform.forecast.prediction import Forecast, Predictor
from ies_platform.model.stress import stress_directions
from ies_platform.site.fields import Floats, Ints
from ies_platform.site.schema import Site

_P90 = 1.2816  # standard deviations
_PAST_DAYS, _FEWEST_PAIRS = 14, 48
_USUAL_CORRELATION = 0.8  # an hour apart, until there are errors to learn from


@dataclass(frozen=True)
class Errors:
    """Arrays are by series and step. A draw is standard normal; `series` turns it into values."""

    names: tuple[str, ...]
    forecast: Floats
    deviations: Floats  # under and over the forecast
    limits: Floats  # lowest and highest
    persistence: Floats  # by series: the correlation from one step to the next
    mixing: Floats  # makes independent draws as alike between series as their errors are
    lags: Ints  # by series: the steps until a value is known

    def draw(self, rng: np.random.Generator) -> Floats:
        draws = self.mixing @ rng.standard_normal(self.forecast.shape)
        for step in range(1, draws.shape[1]):
            draws[:, step] = self.persistence * draws[:, step - 1] + np.sqrt(1 - self.persistence**2) * draws[:, step]
        return draws

    def stratified(self, rng: np.random.Generator, count: int) -> Floats:
        """Draws that keep their order in each step, but lie on evenly spread quantiles, so that few are enough."""
        ranks = np.array([self.draw(rng) for _ in range(count)]).argsort(axis=0).argsort(axis=0)
        return np.asarray(ndtri((ranks + 0.5) / count))

    def series(self, draws: Floats) -> dict[str, Floats]:
        return dict(zip(self.names, self._values(draws, np.arange(draws.shape[1])), strict=True))

    def foreseen(self, draws: Floats, lead_count: int) -> dict[str, Floats]:
        """p10, value and p90 by step and lead, from the last draw that is known at that step's start."""
        count = draws.shape[1]
        latest = np.arange(count) - self.lags[:, None]
        quantiles = np.zeros((len(self.names), 3, count, lead_count))
        for lead in range(lead_count):
            kept = (self.persistence ** (self.lags + lead))[:, None] * (latest >= 0)
            expected, spread = kept * np.take_along_axis(draws, np.maximum(latest, 0), 1), np.sqrt(1 - kept**2)
            for side, offset in enumerate((-_P90, 0, _P90)):
                values = self._values(expected + offset * spread, np.minimum(np.arange(count) + lead, count - 1))
                quantiles[:, side, :, lead] = values
        return dict(zip(self.names, quantiles, strict=True))

    def _values(self, draws: Floats, steps: Ints) -> Floats:
        deviations = np.where(draws < 0, *self.deviations[:, :, steps])
        return np.asarray(np.clip(self.forecast[:, steps] + draws * deviations, *self.limits[:, :, steps]))


def errors_of(predictor: Predictor, first_step: int, forecasts: Mapping[str, Forecast], step_count: int) -> Errors:
    """`forecasts` were issued at the start of the first step. Nothing later is looked at."""
    site, names = predictor.history.site, tuple(forecasts)
    stated = site.dispatching.adp.errors
    values, deviations = np.zeros((len(names), step_count)), np.zeros((2, len(names), step_count))
    limits, past = np.zeros(deviations.shape), _past_errors(predictor, first_step)
    for n, (name, forecast) in enumerate(forecasts.items()):
        values[n] = forecast.value[0]
        deviations[:, n] = stated[name] * np.abs(values[n]) if name in stated else np.abs(forecast.band[:, 0]) / _P90
        least, most = _range(site, name)
        limits[:, n] = np.minimum(values[n], least), np.maximum(values[n], most)
        if name in stated:
            past[name] = np.full(past[name].shape, np.nan)
    hourly = site.dispatching.adp.correlation
    usual = (_USUAL_CORRELATION if hourly is None else hourly) ** site.step
    persistence = [_correlation(past[n][:, 1:], past[n][:, :-1], usual) if hourly is None else usual for n in names]
    alike = np.array([[_correlation(past[a], past[b], 0) if a != b else 1 for b in names] for a in names], ndmin=2)
    lags = [1 + math.ceil(site.series[name].delay / site.step) for name in names]
    mixing = _root(alike) if names else np.zeros((0, 0))
    return Errors(names, values, deviations, limits, np.clip(persistence, 0, 0.999), mixing, np.array(lags, dtype=int))


def _range(site: Site, name: str) -> tuple[float, float]:
    """Demand and renewable output stay above zero, and every series within its `min` and `max`."""
    series, floor = site.series[name], 0 if name in stress_directions(site) else -np.inf
    least, most = (None if not limit or limit.per_row else limit.value for limit in (series.min, series.max))
    return floor if least is None else least, np.inf if most is None else most


def _past_errors(predictor: Predictor, first_step: int) -> dict[str, Floats]:
    """By day and lead, in widths of the band; NaN where the outcome is not known yet or the band is closed."""
    clock, errors = predictor.history.site.clock, {}
    issues = first_step - clock.steps_per_day * np.arange(_PAST_DAYS, 0, -1)
    steps = issues[:, None] + np.arange(clock.steps_per_day)
    for name, forecast in predictor.predict(clock.start_of(issues), clock.steps_per_day).items():
        outcomes, width = predictor.history[name].known(steps, clock.start_of(first_step)), np.ptp(forecast.band, 0)
        errors[name] = np.clip((outcomes - forecast.value) / np.where(width > 1e-9, width, np.nan), -2, 2)
    return errors


def _correlation(one: Floats, other: Floats, otherwise: float) -> float:
    """About zero, not about their means: a bias persists too."""
    known = ~np.isnan(one + other)
    size = math.sqrt((one[known] ** 2).sum() * (other[known] ** 2).sum())
    return float(one[known] @ other[known] / size) if known.sum() >= _FEWEST_PAIRS and size else otherwise


def _root(correlations: Floats) -> Floats:
    """Correlations from different steps need not fit together, so the nearest that do are taken."""
    sizes, directions = np.linalg.eigh(correlations)
    root = directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))
