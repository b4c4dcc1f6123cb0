"""Results that are there, but rest on less than they should."""

import json
from collections.abc import Iterator

from ies_platform.operations.agenda import Agenda
from ies_platform.operations.findings import Finding, State, command
from ies_platform.operations.freshness import watched_series
from ies_platform.site.clock import DAY_S

_MOST_FLAGGED = 0.1  # of a series' last week


def degraded(agenda: Agenda) -> Iterator[Finding]:
    db, site = agenda.db, agenda.site

    def finding(subject: str, detail: str, remedy: str) -> Finding:
        return Finding(site.name, State.DEGRADED, subject, detail, remedy)

    query = """select series, avg((quality <> 'ok')::integer) from internal.observations
        join (
            select series, max(time) as last from internal.observations
            where site = $site and known_at <= to_timestamp($now_s) group by series
        ) using (series)
        where site = $site and time > last - interval 7 days and time <= last group by series order by series"""
    for series, share in db.frame(query, site=site.name, now_s=agenda.now_s).iter_rows():
        if share > _MOST_FLAGGED and series in watched_series(site):
            detail = f"{share:.0%} of its last week is repaired or suspect."
            yield finding(f"series {series}", detail, "See `reason` in `observations`, and check the meter.")

    query = """select day, warnings from internal.schedule_days
        where site = $site and day >= $today and prices = 'forecast' order by day"""
    for day, warnings in db.frame(query, site=site.name, today=agenda.today).iter_rows():
        if missed := [warning for warning in json.loads(warnings) if "not published by the gate" in warning]:
            remedy = f"Once the values are in, replace it by {command(f'schedule --day {day}', site)}."
            yield finding(f"schedule {day}", " ".join(missed), remedy)

    query = """select source, faults from internal.control_steps
        where site = $site and time > to_timestamp($since_s) qualify time = max(time) over () and degraded"""
    for source, faults in db.frame(query, site=site.name, since_s=agenda.now_s - DAY_S).iter_rows():
        detail = f"Its last step came from the {source}. {' '.join(json.loads(faults))}"
        yield finding("control", detail, "Remove the cause. The next sound step clears this.")

    query = """select series, max(week_from) from internal.forecast_drift
        where site = $site and week_from >= $today - 21 group by series order by series"""
    for series, week in db.frame(query, site=site.name, today=agenda.today).iter_rows():
        remedy = "Check the feed. If the site has changed, the next monthly training learns from it."
        yield finding(f"forecast {series}", f"The series drifted in the week from {week}.", remedy)
