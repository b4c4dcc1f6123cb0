"""A round of many sites without the daemon: each in a process of its own, and one publishing at the end."""

import time
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from ies_platform.defs.instance import open_instance
from ies_platform.defs.runner import Runner, admit
from ies_platform.defs.scope import Scope
from ies_platform.errors import PlatformError
from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.operations.agenda import Agenda
from ies_platform.operations.stale import stale_tasks
from ies_platform.operations.tasks import Task
from ies_platform.progress import announce
from ies_platform.site.schema import Site
from ies_platform.warehouse.store import transaction
from ies_platform.workers import in_parallel


@dataclass(frozen=True)
class _Visit:
    home: Home
    path: Path
    only_stale: bool
    workers: int | None


@dataclass
class SiteRound:
    site: str
    done: list[str] = field(default_factory=list)
    errors: list[PlatformError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def go_round(home: Home, sites: list[Site], only_stale: bool, workers: int | None) -> list[SiteRound]:
    """Ingests, and then does what is due, or what is stale."""
    visits = [_Visit(home, site.path, only_stale, workers if len(sites) == 1 else 1) for site in sites]
    with open_instance(home) as instance:
        try:
            rounds = in_parallel(_visit, visits, workers, "Sites")
        finally:
            scope = Scope(home)
            Runner(scope, sites[0], instance).publish()
    return [*rounds, SiteRound("", warnings=scope.warnings)]


def _visit(visit: _Visit) -> SiteRound:
    home, result = visit.home, SiteRound(visit.path.stem)
    try:
        site = load_site(visit.path)
        admit(home, site)
        with transaction(home) as db:
            query = """select max(day) from (select day from internal.days where site = $site
                union all select day from internal.schedule_days where site = $site)"""
            last_stored: date | None = db.frame(query, site=site.name).item()
        scope = Scope(home, last_stored if visit.only_stale else None, visit.workers, warnings=result.warnings)
        with open_instance(home) as instance:
            runner, tried = Runner(scope, site, instance), list[Task]()
            runner.ingest(())
            result.errors += scope.feed_errors.values()
            while task := next((task for task in _tasks(visit, site) if task not in tried), None):
                tried.append(task)
                announce(f"{site.name}: {task}")
                try:
                    runner.perform(task)
                    result.done.append(str(task))
                except PlatformError as error:
                    result.errors.append(error)
    except PlatformError as error:
        result.errors.append(error)
    return result


def _tasks(visit: _Visit, site: Site) -> list[Task]:
    """Found anew after each, since a plan can outdate days, and a failed run can leave days without carbon."""
    with transaction(visit.home) as db:
        agenda = Agenda(db, visit.home, site, int(time.time()))
        return [*agenda.untraced(), *stale_tasks(db, site, agenda.today)] if visit.only_stale else agenda.tasks()
