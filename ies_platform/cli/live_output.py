"""What `schedule` and `control` print, read from the published warehouse."""

import json
from datetime import UTC, date, datetime

from ies_platform.cli.output import WRITERS
from ies_platform.home import Home
from ies_platform.progress import announce
from ies_platform.site.schema import Site
from ies_platform.warehouse.query import ask


def schedule(home: Home, site: Site, day: date, output_format: str) -> None:
    query = """select time, component, value, expected_cost as day_expected_cost,
            expected_emissions_kg as day_expected_emissions_kg, prices
        from schedules join schedule_days using (site, day)
        where site = $site and day = $day order by time, component"""
    WRITERS[output_format](ask(home, query, site=site.name, day=day))
    query = "select expected_cost, expected_emissions_kg from schedule_days where site = $site and day = $day"
    cost, emissions_kg = ask(home, query, site=site.name, day=day).rows[0]
    announce(f"Expected for {day}: {cost:,.2f} {site.currency} and {emissions_kg:,.0f} kg of CO2")


def control(home: Home, site: Site, step: int) -> None:
    time = datetime.fromtimestamp(site.clock.start_of(step), UTC)
    where, key = "where site = $site and time = $time", {"site": site.name, "time": time}
    step_query = f"select source, degraded, faults, warnings, levels_kwh, measured from control_steps {where}"
    source, degraded, *texts = ask(home, step_query, **key).rows[0]
    answer = {
        "site": site.name,
        "time": time.isoformat().replace("+00:00", "Z"),
        "setpoints": dict(ask(home, f"select component, value from control_setpoints {where}", **key).rows),
        "source": source,
        "degraded": degraded,
        **dict(zip(("faults", "warnings", "levels_kwh", "measured"), map(json.loads, texts), strict=True)),
    }
    print(json.dumps(answer, indent=2))
