"""A site's observations as arrays over its steps, to be read with or without hindsight."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ies_platform.errors import InputError, Problem
from ies_platform.feeds.expectations import is_price
from ies_platform.feeds.issues import Issues
from ies_platform.site.clock import epoch_seconds
from ies_platform.site.fields import Bools, Floats, Ints
from ies_platform.site.schema import Site

NEVER = np.iinfo(np.int64).max
_DOUBTED_DAYS = 6  # a price that stays at zero for longer is taken to be zero


@dataclass(frozen=True)
class Track:
    """One series on consecutive steps. Its first and last entries are empty and stand for all time outside."""

    first_step: int
    values: Floats
    known_s: Ints
    flagged_s: Ints  # when the value was known to be repaired or suspect; NEVER if it is sound
    issues: Issues | None = None  # a provider's forecasts of it

    @classmethod
    def of(cls, steps: Ints, values: Floats, known_s: Ints, flagged_s: Ints | int = NEVER) -> "Track":
        first, last = (int(steps.min()) - 1, int(steps.max()) + 1) if len(steps) else (0, 0)
        count, rows = last - first + 1, steps - first
        track = cls(first, np.full(count, np.nan), np.full(count, NEVER), np.full(count, NEVER))
        track.values[rows], track.known_s[rows], track.flagged_s[rows] = values, known_s, flagged_s
        return track

    @property
    def steps(self) -> Ints:
        return np.arange(self.first_step, self.first_step + len(self.values))

    def actual(self, steps: Ints) -> Floats:
        return self.values.take(steps - self.first_step, mode="clip")

    def known(self, steps: Ints, at_s: Any) -> Floats:
        """The values as they were known at a time (or at times that broadcast with `steps`), else NaN."""
        return np.where(self.known_s.take(steps - self.first_step, mode="clip") <= at_s, self.actual(steps), np.nan)

    def latest_known(self, up_to: Ints, at_s: Ints) -> Ints:
        """For each pair of a step and a time, the last step up to it whose value was known; else an empty one."""
        latest = np.full(len(up_to), self.first_step)
        for n, (end, at) in enumerate(zip(np.maximum(up_to - self.first_step + 1, 0), at_s, strict=True)):
            for start in (max(end - 64, 0), 0):  # it is nearly always among the last few
                if len(found := np.flatnonzero(self.known_s[start:end] <= at)):
                    latest[n] += start + found[-1]
                    break
        return latest

    def as_of(self, at_s: int) -> "Track":
        known, flagged_s = self.known_s <= at_s, np.where(self.flagged_s <= at_s, self.flagged_s, NEVER)
        past = Track.of(self.steps[known], self.values[known], self.known_s[known], flagged_s[known])
        return replace(past, issues=self.issues and self.issues.as_of(at_s))

    def scaled(self, factor: float) -> "Track":
        issues = self.issues and replace(self.issues, values=self.issues.values * factor)
        return replace(self, values=self.values * factor, issues=issues)

    def coarsened(self, factor: int) -> "Track":
        """Means over `factor` steps, each known once all its parts are."""
        coarse = np.unique(self.steps // factor)
        parts = coarse[:, None] * factor + np.arange(factor) - self.first_step
        return Track.of(
            coarse, self.values.take(parts, mode="clip").mean(axis=1), self.known_s.take(parts, mode="clip").max(axis=1)
        )


def _placeholders(track: Track, zero_steps: Ints, most_steps: int) -> Bools:
    """Zeros that follow real prices and were suspect as soon as they were known. No decision may take them as known."""
    rows = np.arange(len(track.values))
    last_price = np.maximum.accumulate(np.where(np.nan_to_num(track.values) != 0, rows, -most_steps - 1))
    return np.isin(track.steps, zero_steps) & (track.flagged_s <= track.known_s) & (rows - last_price <= most_steps)


class History:
    def __init__(self, site: Site, tracks: dict[str, Track]) -> None:
        self.site, self.tracks = site, tracks

    @classmethod
    def of(
        cls, site: Site, observations: pl.DataFrame, forecasts: Mapping[str, pl.DataFrame] | None = None
    ) -> "History":
        """From rows of series, time, value, known_at and, if validated, quality, reason and quality_known_at."""
        tracks = {}
        for name in site.series:
            rows = observations.filter(pl.col("series") == name)
            steps, known_s = site.clock.step_at(epoch_seconds(rows["time"])), epoch_seconds(rows["known_at"])
            flagged_s: Ints | int = NEVER
            if "quality" in rows.columns and "quality_known_at" in rows.columns:
                flagged_s = np.where(rows["quality"] == "ok", NEVER, epoch_seconds(rows["quality_known_at"]))
            track = Track.of(steps, rows["value"].to_numpy(), known_s, flagged_s)
            if is_price(site.series[name]) and "reason" in rows.columns:
                zeros = steps[rows["reason"].eq_missing("all_zero").to_numpy()]
                track.known_s[_placeholders(track, zeros, _DOUBTED_DAYS * site.clock.steps_per_day)] = NEVER
            issued = forecasts.get(name) if forecasts else None
            tracks[name] = replace(track, issues=None if issued is None else Issues.of(issued, site.series[name]))
        return cls(site, tracks)

    def __getitem__(self, series: str) -> Track:
        return self.tracks[series]

    def as_of(self, at_s: int) -> "History":
        return History(self.site, {name: track.as_of(at_s) for name, track in self.tracks.items()})

    def issued(self, name: str, steps: Ints, at_s: Any, length: int = 1) -> Floats:
        """The provider's newest forecast by a time, for `length` steps from each step; NaN where there was none."""
        clock, issues = self.site.clock, self[name].issues
        return (
            issues.known(clock.start_of(steps), length * clock.step_s, at_s) if issues else np.full(steps.shape, np.nan)
        )

    def placeholder_prices(self, steps: Ints) -> list[str]:
        """The series that the equations use which have a suspect run of zeros in these steps."""
        hidden = {name: np.isnan(self[name].known(steps, NEVER - 1)) for name in self.site.model_series}
        return [name for name, unknown in hidden.items() if (unknown & (self[name].actual(steps) == 0)).any()]

    def actuals(self, steps: Ints, names: Sequence[str] | None = None) -> dict[str, Floats]:
        """What really happened, by default in the series that the equations use. Refuses steps that lack a value."""
        values = {name: self[name].actual(steps) for name in names or self.site.model_series}
        if problems := [*self.gaps(steps, names), *self._negatives(steps, values)]:
            raise InputError(*problems)
        return values

    def _negatives(self, steps: Ints, values: dict[str, Floats]) -> Iterable[Problem]:
        for key, profile in self.site.profiles.items():
            from_feeds = profile.series and all(name in values for name, _ in profile.series)
            if profile.not_negative and from_feeds and (negative := profile.at(values) < 0).any():
                when = self.site.clock.spell_steps(steps[negative])
                yield self.site.problem(
                    key, f"This is negative for {when}. Correct the feed, or give the series a `min`."
                )

    def refuse_impossible_charge(self, name: str, steps: Ints, store: str) -> None:
        """Rounding may take a state of charge a millionth outside 0 to 1."""
        values, site = self[name].actual(steps), self.site
        if (outside := np.abs(values - 0.5) > 0.5 + 1e-6).any():
            when = site.clock.spell_steps(steps[outside])
            fault = f"{values[outside][0]:.0%} cannot be the charge of '{store}', at {when}"
            message = f"{fault}. Correct the value or the series' `unit`."
            raise InputError(Problem(site.file_of(site.feed_of(name)), f"series '{name}'", message))

    def covered(self, days: list[date], names: Sequence[str] | None = None) -> list[date]:
        """Those of the days for which the series have all their values."""
        return [day for day in days if not any(self.gaps(self.site.clock.steps(day), names))]

    def gaps(self, steps: Ints, names: Sequence[str] | None = None) -> Iterable[Problem]:
        site, clock = self.site, self.site.clock
        for name in names or site.model_series:
            track = self[name]
            if not len(missing := steps[np.isnan(track.actual(steps))]):
                continue
            if len(track.values) == 1:
                remedy = "The series has no values at all. Check its `column`, `min` and `max`."
            elif track.first_step < missing[0] < track.steps[-1]:
                remedy = f"Supply the values, or raise the series' `max_gap` ({site.series[name].max_gap:g} h)."
            else:
                remedy = f"It covers {clock.spell_steps(track.steps[1:-1])}. Supply the values, or choose other days."
            message = f"No values for {clock.spell_steps(missing)}. {remedy}"
            yield Problem(site.file_of(site.feed_of(name)), f"series '{name}'", message)
