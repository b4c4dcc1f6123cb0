"""How far each site has got, and what is late, failed, degraded or stale."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from ies_platform.errors import InputError
from ies_platform.feeds.listing import file_times
from ies_platform.home import Home
from ies_platform.operations.agenda import Agenda, daily_strategies
from ies_platform.operations.degraded import degraded
from ies_platform.operations.findings import Finding, State, command, failures, site_errors
from ies_platform.operations.freshness import series_ends_s, silences, watched_series
from ies_platform.operations.outcomes import Outcome, load_outcomes
from ies_platform.operations.stale import stale_tasks
from ies_platform.site.clock import spans_of, spelt_span
from ies_platform.site.schema import Site
from ies_platform.warehouse.site_tables import save_site
from ies_platform.warehouse.store import transaction

_GRACE_S = 30 * 60  # for the run that a deadline starts


@dataclass(frozen=True)
class Progress:
    site: str
    automated: bool
    data_until: str | None  # of the series that is furthest behind
    settled_through: date | None
    scheduled_through: date | None


def survey(
    home: Home, sites: Sequence[Site], broken: Mapping[str, InputError], now_s: int
) -> tuple[list[Progress], list[Finding]]:
    """Changes nothing."""
    outcomes = load_outcomes(home)
    progress, findings = [], [*site_errors(broken), *failures(sites, outcomes)]
    for site in sites:
        with transaction(home) as db:
            try:
                save_site(db, site)  # so that an edit counts before any run has seen it
            except InputError as error:
                findings += site_errors({site.name: error})
                continue
            agenda, ends_s = Agenda(db, home, site, now_s), series_ends_s(db, site, now_s)
            behind_s = min((ends_s[name] for name in watched_series(site) if name in ends_s), default=None)
            query = """select (select max(day) from internal.carbon_days where site = $site),
                (select max(day) from internal.schedule_days where site = $site)"""
            settled, scheduled = db.frame(query, site=site.name).row(0)
            until = None if behind_s is None else site.clock.spell(behind_s)
            progress.append(Progress(site.name, site.is_automated, until, settled, scheduled))
            findings += _late(agenda, ends_s) if site.is_automated else ()
            findings += [*degraded(agenda), *_stale(agenda, outcomes)]
            db.connection.rollback()
            db.connection.begin()
    return progress, sorted(findings, key=lambda finding: (list(State).index(finding.state), finding.site))


def _late(agenda: Agenda, ends_s: dict[str, int]) -> Iterator[Finding]:
    site, now_s = agenda.site, agenda.now_s
    catch_up = f"start `ies ui` or run {command('catch-up', site)}"
    late = silences(site, watched_series(site), ends_s, now_s)
    for feed in dict.fromkeys(map(site.feed_of, late)):
        detail = "; ".join(f"'{name}' {late[name]}" for name in site.feeds[feed].series if name in late)
        yield Finding(site.name, State.LATE, f"feed {feed}", f"{detail}.", f"Check its source, then {catch_up}.")
    if not site.is_dispatched:
        return
    meters_due = now_s >= site.clock.instant(agenda.today, site.automation.meters_by) + _GRACE_S
    last = agenda.today - timedelta(1 if meters_due else 2)
    for strategy in daily_strategies(site):
        if spans := list(spans_of(day for day in agenda.unsettled_days(strategy) if day <= last)):
            days = ", ".join(spelt_span(*span) for span in spans)
            remedy = f"Supply any missing values, then {catch_up}."
            yield Finding(site.name, State.LATE, f"dispatch {strategy}", f"No result for {days}.", remedy)
    if days_due := [day for day in agenda.unscheduled_days() if now_s >= agenda.deadline_s(day) + _GRACE_S]:
        detail = f"None for {' and '.join(map(str, days_due))}."
        yield Finding(site.name, State.LATE, "schedule", detail, f"S{catch_up[1:]}.")


def _stale(agenda: Agenda, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    site = agenda.site
    remedy = f"Run {command('refresh', site)}."
    read_s = {outcome.work: outcome.started_s for outcome in outcomes if outcome.site == site.name}
    for name, feed in site.feeds.items():
        if feed.file and (last_s := read_s.get(f"feed {name}")):
            with suppress(InputError):
                times_ns = file_times(site.path.parent, feed.file)
                if changed := [file for file, ns in times_ns.items() if last_s < ns / 1e9 <= agenda.now_s + 1]:
                    detail = f"Changed since it was last read: {', '.join(changed[:3])}."
                    yield Finding(site.name, State.STALE, f"feed {name}", detail, remedy)
    for task in stale_tasks(agenda.db, site, agenda.today):
        yield Finding(site.name, State.STALE, str(task), "Its data, site file or starting state has changed.", remedy)
