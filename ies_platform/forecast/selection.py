"""Choosing a series' recipe on held-back weeks, which no model has learnt from."""

from dataclasses import replace

import numpy as np

from ies_platform.feeds.history import History
from ies_platform.forecast.band import fit_factors
from ies_platform.forecast.drafting import NOTHING, PROFILE, PUBLISHED, Drafter
from ies_platform.forecast.feedback import Feedback, fit_feedback
from ies_platform.forecast.forecaster import Score
from ies_platform.forecast.members import Members
from ies_platform.forecast.naive import earlier
from ies_platform.forecast.recipe import CHALLENGER, INCUMBENT, PROVIDER_NAME, Recipe
from ies_platform.site.fields import Floats, Ints

# Shares of the LSTM, the linear model, the day-type profile and last week's values.
_USUAL_SHARES = (0.3, 0.7, 0.0, 0.0)
_OTHER_SHARES = (
    (0.7, 0.3, 0.0, 0.0),
    (0.1, 0.9, 0.0, 0.0),
    (0.15, 0.35, 0.5, 0.0),
    (0.0, 0.0, 1.0, 0.0),
    (0.0, 0.0, 0.0, 1.0),
)
_CLEARLY_BETTER = 0.95  # two weeks are few, so a narrower win over the usual blend is taken for chance
_FEWEST_ISSUES = 48
_NO_FEEDBACK = Feedback(gain=0.0)


class Trial:
    """One series' forecasts for the held-back weeks, beside what happened."""

    def __init__(self, past: History, name: str, issues: Ints) -> None:
        site, track, at_s = past.site, past[name], past.site.clock.start_of(issues)
        per_day = site.clock.steps_per_day
        leads = min(site.horizon_steps, per_day)
        self._name, self._step_h, self.drafter = name, site.step, Drafter(past, name, at_s, leads)
        steps, self._history_days = self.drafter.steps, np.isfinite(track.values).sum() / per_day
        self._outcomes = np.where(np.isnan(track.known(steps, at_s[:, None])), track.actual(steps), np.nan)
        self._has_provider = self._enough(past.issued(name, steps, at_s[:, None]))
        self._rivals = [earlier(track, issues, at_s, leads, days * per_day, 1)[..., 0] for days in (1, 7)]

    def decide(self, models: dict[str, Members], month: str) -> tuple[Recipe, Score]:
        """`models` has the challenger and the incumbent, as far as the series' history allows for them."""
        usual = {model: Recipe(model, _USUAL_SHARES, feedback_on_the_hour=_NO_FEEDBACK) for model in models}
        maes = {
            model: self._mae(replace(usual[model], follows_provider=False), members)
            for model, members in models.items()
        }
        challenger_mae, incumbent_mae = maes.get(CHALLENGER), maes.get(INCUMBENT)
        wins = challenger_mae is not None and incumbent_mae is not None and challenger_mae < incumbent_mae
        model = INCUMBENT if INCUMBENT in models and not wins else CHALLENGER
        recipe, members = usual.get(model, Recipe()), models.get(model)
        if self._enough(self._outcomes):
            starts = [replace(recipe, follows_provider=follows) for follows in (True, False)[: 1 + self._has_provider]]
            tuned = [self._best_blend(each, members) if members else self._with_feedback(each, None) for each in starts]
            recipe = self._with_band(min(tuned, key=lambda each: self._mae(each, members) or 0.0), members)
        errors = [self._errors(recipe, members), *(self._outcomes - rival for rival in self._rivals)]
        promoted = (model == CHALLENGER and "lstm" in recipe.members) if models else None
        mae, yesterday, last_week = _mean_errors(errors)
        name = PROVIDER_NAME if self._has_provider and recipe.follows_provider else recipe.name(month)
        score = Score(self._name, name, mae, yesterday, last_week, challenger_mae, incumbent_mae, promoted)
        return recipe, score

    def _best_blend(self, usual: Recipe, members: Members) -> Recipe:
        def cost(recipe: Recipe) -> float:
            return (self._mae(recipe, members) or 0.0) * (_CLEARLY_BETTER if recipe.shares == usual.shares else 1)

        candidates, shape_shares = [], (0.0, 0.5, 1.0) if self._step_h < 1 else (0.0,)
        for shares in (usual.shares, *_OTHER_SHARES):
            shaped = min((replace(usual, shares=shares, shape_share=share) for share in shape_shares), key=cost)
            candidates.append(self._with_feedback(shaped, members))
        return min(candidates, key=cost)

    def _with_feedback(self, recipe: Recipe, members: Members | None) -> Recipe:
        drafter = self.drafter
        bare = replace(recipe, feedback_on_the_hour=_NO_FEEDBACK, feedback_within_the_hour=_NO_FEEDBACK)
        errors, latest = self._errors(bare, members), drafter.latest_error(bare, members)
        on_the_hour, within = (
            fit_feedback(errors[rows], latest[rows], drafter.hours_since[rows]) if self._enough(errors[rows]) else old
            for rows, old in (
                (drafter.on_the_hour, recipe.feedback_on_the_hour),
                (~drafter.on_the_hour, recipe.feedback_within_the_hour),
            )
        )
        return replace(recipe, feedback_on_the_hour=on_the_hour, feedback_within_the_hour=within)

    def _with_band(self, recipe: Recipe, members: Members | None) -> Recipe:
        forecast = self.drafter.forecast(recipe, members)
        modelled = (forecast.origin > PUBLISHED) & (forecast.origin <= PROFILE)
        errors = np.where(modelled, self._outcomes - forecast.value, np.nan)
        learnt_days = self._history_days if "lstm" in recipe.members else 0
        return replace(recipe, band_factors=fit_factors(errors, forecast.band, self._step_h, learnt_days))

    def _errors(self, recipe: Recipe, members: Members | None) -> Floats:
        forecast = self.drafter.forecast(recipe, members)
        return np.where(forecast.origin == NOTHING, np.nan, self._outcomes - forecast.value)

    def _mae(self, recipe: Recipe, members: Members | None) -> float | None:
        return _mean_errors([self._errors(recipe, members)])[0]

    @staticmethod
    def _enough(by_issue: Floats) -> bool:
        return bool(np.isfinite(by_issue[:, -1]).sum() >= _FEWEST_ISSUES)


def _mean_errors(errors: list[Floats]) -> list[float | None]:
    """Each forecast's mean absolute error, over the steps that all usable ones cover."""
    usable = [np.isfinite(error) for error in errors if np.isfinite(error).any()]
    common = np.all(usable or [np.isfinite(errors[0])], axis=0)
    return [float(np.abs(e[common]).mean()) if common.any() and np.isfinite(e).any() else None for e in errors]
