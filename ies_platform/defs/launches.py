"""The run that does a task, for the command line and the sensors alike."""

from dataclasses import dataclass, field
from typing import Any

import dagster as dg

from ies_platform.defs import jobs
from ies_platform.defs.scope import asset_key
from ies_platform.dispatch.day import ADP
from ies_platform.home import slug
from ies_platform.operations.agenda import daily_strategies
from ies_platform.operations.tasks import Kind, Span, Task
from ies_platform.site.schema import Site


@dataclass(frozen=True)
class Launch:
    job: str
    assets: list[dg.AssetKey] | None = None
    partition: str | None = None
    tags: dict[str, str] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=lambda: jobs.RUN_CONFIG)

    def request(self, tags: dict[str, str]) -> dg.RunRequest:
        return dg.RunRequest(
            job_name=self.job,
            asset_selection=self.assets,
            partition_key=self.partition,
            tags=self.tags | tags,
            run_config=self.config,
        )


def range_tags(span: Span) -> dict[str, str]:
    return {f"dagster/asset_partition_range_{end}": str(day) for end, day in zip(("start", "end"), span, strict=True)}


def launch_of(site: Site, task: Task) -> Launch:
    """It takes only the task's own assets from their job, so that many runs can share one publishing."""
    if task.kind == Kind.INGEST:
        return Launch(jobs.job_name(site, "ingest"), jobs.feed_keys(site))
    if task.kind == Kind.PLAN:
        return Launch(jobs.job_name(site, "plan"), jobs.plan_keys(site), slug(task.name))
    if task.span and task.kind == Kind.TRAIN:
        return Launch(jobs.job_name(site, "train"), tags=range_tags(task.span))
    if task.span and task.kind in (Kind.DISPATCH, Kind.CARBON):
        daily = set(task.strategies) <= set(daily_strategies(site))
        keys = [key for key in jobs.day_keys(site, task.strategies) if task.kind == Kind.DISPATCH or _is_carbon(key)]
        job = "daily" if daily else ADP if ADP in task.strategies else "replay"
        return Launch(jobs.job_name(site, job), keys, tags=range_tags(task.span))
    name = "plan_replay" if task.kind == Kind.REPLAY else str(task.kind)
    key, options = asset_key(site, name), {option: value for option, value in task.options.items() if value is not None}
    config = jobs.RUN_CONFIG | ({"ops": {key.to_python_identifier(): {"config": options}}} if options else {})
    partition = str(task.span[0]) if task.span else slug(task.name) if task.name else None
    return Launch(jobs.job_name(site, name), [key], partition, config=config)


def _is_carbon(key: dg.AssetKey) -> bool:
    return key.path[-1].startswith("carbon_")
