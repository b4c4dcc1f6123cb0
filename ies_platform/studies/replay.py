"""A plan's plant and today's, run under real forecast error, beside what the plan promised with hindsight."""

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from ies_platform.dispatch.day import STRATEGIES
from ies_platform.dispatch.guide import PlannedLevels
from ies_platform.errors import InputError, Problem, suggest
from ies_platform.feeds.history import History
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.planning.limits import stated_tallies
from ies_platform.planning.period import YEAR_H
from ies_platform.planning.stages import stages_of
from ies_platform.site.clock import days_from_to
from ies_platform.site.fields import parse_day
from ies_platform.site.schema import Site
from ies_platform.studies.simulation import Simulation, simulate
from ies_platform.studies.variant import Variant
from ies_platform.workers import in_parallel


@dataclass(frozen=True)
class Replay:
    plan: str
    strategy: str
    days: list[date]
    solution: int | None  # None: the selected one
    stage: int


def replay_request(
    site: Site, plan: str, strategy: str, first_day: str | None, last_day: str | None, solution: int | None, stage: int
) -> Replay:
    period, problems, days = site.plans[plan].period, [], []
    for flag, text, otherwise in (("--from", first_day, period.first), ("--to", last_day, period.last)):
        try:
            days.append(otherwise if text is None else parse_day(text))
        except ValueError as error:
            problems.append(Problem(flag, "", str(error)))
    if len(days) == 2 and days[1] < days[0]:
        problems.append(Problem("--from", "", f"{days[0]} is after the last day, {days[1]}. Give `--to` a later one."))
    if strategy not in STRATEGIES:
        problems.append(Problem("--strategy", "", f"'{strategy}' is not a strategy. {suggest(strategy, STRATEGIES)}"))
    if not 1 <= stage <= (count := len(site.plans[plan].stages or [None])):
        problems.append(Problem("--stage", "", f"The plan has no stage {stage}. Give 1 to {count}."))
    if site.dispatch is None:
        problems.append(site.lacks_dispatch(period.first))
    if problems:
        raise InputError(*problems)
    return Replay(plan, strategy, days_from_to(*days), solution, stage)


def replay_plan(
    history: History,
    replay: Replay,
    stored: dict[str, pl.DataFrame],
    forecasters: dict[date, Forecaster],
    workers: int | None,
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """`stored` holds the plan's tables. Returns the replay's, and its warnings."""
    site, results = history.site, stored["plan_results"]
    solution = replay.solution or int(results.filter("selected")["solution"].item())
    if solution not in results["solution"]:
        raise InputError(Problem("--solution", "", f"The plan has no solution {solution}. Give 1 to {results.height}."))
    key, stage = {"solution": solution, "stage": replay.stage}, stages_of(site, replay.plan)[replay.stage - 1]
    so_far = stored["plan_capacities"].filter(pl.col("stage") <= replay.stage, solution=solution)
    added = dict(so_far.group_by("component").agg(pl.col("added").sum()).iter_rows())
    unchanged = Variant.of(history, stage.site.document, stage.scale)
    plants = {"planned": replace(unchanged, added=added), "nothing added": unchanged}
    levels = PlannedLevels.of(stored["plan_levels"].filter(**key), stored["plan_capacities"].filter(**key))
    tasks = [Simulation(variant, replay.strategy, replay.days, forecasters, levels) for variant in plants.values()]
    planned, baseline = runs = in_parallel(simulate, tasks, workers, "Plants replayed")

    year, days = stored["plan_stages"].filter(**key).row(0, named=True), stored["plan_days"].filter(**key)
    share = len(site.clock.steps(replay.days[0], replay.days[-1])) * site.step / YEAR_H
    warnings = list(planned.warnings)
    same_days = days.filter(pl.col("day").is_between(replay.days[0], replay.days[-1]))
    if same_days.height < len(replay.days):
        warnings.append("Some days lie outside the plan's period, so the promise is that period's daily mean.")
    plan = site.plans[replay.plan]
    if plan.pareto or stated_tallies([stage]):
        warnings.append("The plan runs its plant within a yearly limit. The replay runs it at least cost.")

    def saved(figure: str) -> tuple[float | None, float]:
        promised = (same_days if same_days.height == len(replay.days) else days).select(
            (pl.col(f"baseline_{figure}") - pl.col(figure)).mean() * len(replay.days)
        )
        return promised.item(), float(baseline.days[figure].sum()) - float(planned.days[figure].sum())

    summary = {
        **key,
        "strategy": replay.strategy,
        "first_day": replay.days[0],
        "last_day": replay.days[-1],
        **dict(zip(("promised_saving", "replayed_saving"), saved("cost"), strict=True)),
        **dict(zip(("promised_saving_kg", "replayed_saving_kg"), saved("emissions_kg"), strict=True)),
        "fixed_cost": year["fixed_annual_cost"] * share,
        "unserved_kwh": planned.days["unserved_kwh"].sum(),
        "baseline_unserved_kwh": baseline.days["unserved_kwh"].sum(),
        "plan_digest": results["inputs_digest"][0],
    }
    tables = {
        f"replay_{name}": pl.concat(
            getattr(run, name).with_columns(plant=pl.lit(plant)) for plant, run in zip(plants, runs, strict=True)
        )
        for name in ("days", "flows")
    }
    return tables | {"replay_results": pl.DataFrame([summary])}, warnings
