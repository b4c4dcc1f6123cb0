"""One series' forecast on the site's step, from its recipe and the hourly models' forecasts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.forecast import band
from ies_platform.forecast.members import Members
from ies_platform.forecast.naive import at_rest, daily_profile
from ies_platform.forecast.recipe import Recipe
from ies_platform.site.fields import Bools, Floats, Ints

# Where a value comes from, from best to worst.
PUBLISHED, PROVIDER, BLEND, PROFILE, LAST_VALUE, NOTHING = range(6)


@dataclass(frozen=True)
class Forecast:
    quantiles: Floats  # p10, value and p90, by issue and lead
    origin: Ints  # by issue and lead

    @property
    def value(self) -> Floats:
        return np.asarray(self.quantiles[1])

    @property
    def band(self) -> Floats:
        """p10 and p90, less the value."""
        return np.asarray(self.quantiles[::2] - self.quantiles[1])


class _Issues:
    """A series' forecasts for some issues, before error feedback."""

    def __init__(self, history: History, name: str, at_s: Ints, lead_count: int) -> None:
        self._clock, self._track, self._at_s = history.site.clock, history[name], at_s
        self.first_steps = self._clock.step_at(at_s)
        self.hours, into_hour = np.divmod(self.first_steps, self._clock.steps_per_hour)
        self._offsets = into_hour[:, None] + np.arange(lead_count)
        self._profile = daily_profile(self._track, self.first_steps, at_s, lead_count, self._clock.steps_per_day)
        self._issued = history.issued(name, self.first_steps[:, None] + np.arange(lead_count), at_s[:, None])

    def forecast(self, recipe: Recipe, members: Members | None) -> Forecast:
        own, issued = self._modelled(recipe, members), ~np.isnan(self._issued)
        if not (recipe.follows_provider and issued.any()):
            return own
        provided = self._issued + np.nan_to_num(own.quantiles - own.value)
        return Forecast(np.where(issued, provided, own.quantiles), np.where(issued, PROVIDER, own.origin))

    def _modelled(self, recipe: Recipe, members: Members | None) -> Forecast:
        """The blend as far as it reaches, then the daily profile; NaN where neither has anything."""
        profile = Forecast(self._profile, np.full(self._offsets.shape, PROFILE))
        if members is None:
            return profile
        rows = np.searchsorted(members.hours, self.hours)
        value = self._on_steps(np.einsum("m,mil->il", recipe.shares, members.values[:, rows]))
        if recipe.shape_share:
            value += recipe.shape_share * self._shape
        low, high = map(self._on_steps, members.band[:, rows]) if "lstm" in recipe.members else profile.band
        quantiles = np.stack([value + np.nan_to_num(low), value, value + np.nan_to_num(high)])
        within = self._offsets < members.values.shape[2] * self._clock.steps_per_hour
        return Forecast(np.where(within, quantiles, self._profile), np.where(within, BLEND, PROFILE))

    def _on_steps(self, hourly: Floats) -> Floats:
        """Hourly means stand at the middle of their hours, and steps lie on the line between them."""
        last = hourly.shape[1] - 1
        position = np.clip((self._offsets + 0.5) / self._clock.steps_per_hour - 0.5, 0, last)
        left = position.astype(int)
        before, after = (np.take_along_axis(hourly, leads, axis=1) for leads in (left, np.minimum(left + 1, last)))
        return np.asarray(before + (position - left) * (after - before))

    @cached_property
    def _shape(self) -> Floats:
        """What the daily profile would lose by being averaged to hours and interpolated."""
        per_hour, per_day = self._clock.steps_per_hour, self._clock.steps_per_day
        hour_count = self._offsets.shape[1] // per_hour + 3
        profile = daily_profile(self._track, self.hours * per_hour, self._at_s, hour_count * per_hour, per_day)[1]
        smooth = self._on_steps(profile.reshape(len(profile), hour_count, per_hour).mean(axis=2))
        return np.asarray(np.nan_to_num(np.take_along_axis(profile, self._offsets, axis=1) - smooth))


class Drafter:
    """All that a series' forecasts for some issues need, except for the recipe, so that many can be tried."""

    def __init__(self, history: History, name: str, at_s: Ints, lead_count: int) -> None:
        site, clock, track = history.site, history.site.clock, history[name]
        self._site, self._track, self._series, self._at_s = site, track, site.series[name], at_s
        self._now = _Issues(history, name, at_s, lead_count)
        issues = self._now.first_steps
        latest = track.latest_known(issues - 1, at_s)
        # A series that has never reported has no step to look back to; any will do, for its error is NaN.
        recalled = np.where(latest > track.first_step, latest, issues)
        self._then = _Issues(history, name, clock.start_of(recalled), 1)
        self._last_value = track.actual(latest)
        self.steps = issues[:, None] + np.arange(lead_count)
        self._at_rest = at_rest(track, latest, self.steps, at_s, clock.steps_per_day)
        self._published = track.known(self.steps, at_s[:, None])
        self.hours_since: Floats = (self.steps - recalled[:, None]) * site.step
        self.on_the_hour: Bools = recalled // clock.steps_per_hour < self._now.hours
        self.hours: Ints = np.union1d(self._now.hours, self._then.hours)  # the issues wanted of the hourly models

    def latest_error(self, recipe: Recipe, members: Members | None) -> Floats:
        return np.asarray(np.nan_to_num(self._last_value - self._then.forecast(recipe, members).value[:, 0]))

    def forecast(self, recipe: Recipe, members: Members | None) -> Forecast:
        base, then = self._now.forecast(recipe, members), self._then.forecast(recipe, members)
        error, provided = np.nan_to_num(self._last_value - then.value[:, 0]), base.origin == PROVIDER
        # The error of one kind of forecast says nothing about the other.
        alike = provided == (then.origin == PROVIDER)
        value = base.value + alike * np.where(
            self.on_the_hour[:, None],
            recipe.feedback_on_the_hour.correction(error, self.hours_since),
            recipe.feedback_within_the_hour.correction(error, self.hours_since),
        )
        low, high = band.scaled(base.band, recipe.band_factors, self._site.step)
        held = np.isnan(value) | (self._at_rest & ~provided)
        quantiles = np.where(held, np.nan_to_num(self._last_value)[:, None], [value + low, value, value + high])
        origin = np.where(held, np.where(np.isnan(self._last_value), NOTHING, LAST_VALUE)[:, None], base.origin)
        unpublished = np.isnan(self._published)
        return Forecast(
            np.where(unpublished, self._plausible(quantiles), self._published), np.where(unpublished, origin, PUBLISHED)
        )

    def _plausible(self, quantiles: Floats) -> Floats:
        """Within the series' limits, and not negative unless the series has been."""
        track, series, at_s = self._track, self._series, self._at_s
        first_negative_s = track.known_s[track.values < 0].min(initial=at_s.max() + 1)
        low = np.where(at_s >= first_negative_s, -np.inf, 0.0)[:, None]
        if series.min and not series.min.per_row:
            low = np.maximum(low, series.min.value)
        return np.asarray(
            np.clip(quantiles, low, series.max.value if series.max and not series.max.per_row else np.inf)
        )
