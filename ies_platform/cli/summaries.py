"""What the commands print when they are done, read from the published warehouse."""

import shlex
from datetime import date

from ies_platform.cli.output import write_table
from ies_platform.home import Home
from ies_platform.progress import printable
from ies_platform.site.schema import Site
from ies_platform.warehouse.query import Answer, ask


def _show(title: str, answer: Answer, site: Site) -> None:
    print(printable(title))
    write_table(Answer([column.replace("money", site.currency) for column in answer.columns], answer.rows))
    print()


def stale_days(home: Home, site: Site) -> list[str]:
    query = """select strategy, min(day), max(day) from daily_results where site = $site and stale
        group by strategy order by strategy"""
    return [
        f"The data, site file or state behind {strategy} results has changed. Run {first} to {last} again."
        for strategy, first, last in ask(home, query, site=site.name).rows
    ]


def observations(home: Home, site: Site) -> None:
    query = """select series, any_value(unit) as unit, min(time) as "first step", max(time) as "last step",
            count(*) as steps, count(*) filter (quality = 'repaired') as repaired,
            count(*) filter (quality = 'suspect') as suspect
        from observations where site = $site group by series order by series"""
    _show(f"Observations of {site.name}", ask(home, query, site=site.name), site)


def dispatch(home: Home, site: Site, first: date, last: date) -> None:
    query = """select strategy, count(*) as days, round(sum(cost), 2) as "cost (money)",
            round(sum(emissions_kg)) as "emissions (kg)", round(sum(unserved_kwh), 1) as "unserved (kWh)",
            case when count(saving) = count(*) then round(sum(saving), 2) end as "saved on rules (money)"
        from mart_daily_performance where site = $site and day between $first and $last
        group by strategy order by sum(cost)"""
    answer = ask(home, query, site=site.name, first=first, last=last)
    _show(f"Simulated dispatch of {site.name}, {first} to {last}", answer, site)
    if not any(row[0] == "rules" for row in answer.rows):
        print("For the savings, run the same days with --strategy rules.")


def forecasts(home: Home, site: Site) -> None:
    query = """select series, unit, model, round(mae, 3) as error, round(mae_yesterday, 3) as "same as yesterday",
            round(mae_last_week, 3) as "same as last week"
        from forecaster_scores
        join (select distinct site, series, unit from observations) using (site, series)
        where site = $site qualify month = max(month) over () order by series"""
    _show("Mean absolute forecast error on held-back days", ask(home, query, site=site.name), site)


def plan(home: Home, site: Site, name: str) -> None:
    key = {"site": site.name, "plan": name}
    sizes = """select component, unit, round(capacity - added, 1) as existing, round(added, 1) as add,
            round(investment) as "investment (money)"
        from plan_capacities where site = $site and plan = $plan"""
    _show(f"Plan {name} for {site.name}", ask(home, sizes, **key), site)
    figures = """select checked_annual_cost, baseline_annual_cost, annual_cost, checked_emissions_kg,
            baseline_emissions_kg, gap
        from plan_results where site = $site and plan = $plan and selected"""
    checked, baseline, claimed, checked_kg, baseline_kg, gap = ask(home, figures, **key).rows[0]
    rows: list[tuple[object, ...]] = [
        ("with these sizes, annuities included", round(checked, 0), round(checked_kg, 0)),
    ]
    if baseline is not None:
        rows.insert(0, ("with nothing added", round(baseline, 0), round(baseline_kg, 0)))
        rows.append(("saved", round(baseline - checked, 0), round(baseline_kg - checked_kg, 0)))
    _show("A year, checked over every step of the period", Answer(["", "cost (money)", "emissions (kg)"], rows), site)
    print(f"The sizing model itself gave {claimed:,.0f} {site.currency} a year, within {gap:.3%} of its optimum.\n")


def next_steps(home: Home, site: Site) -> None:
    flag = "" if home == Home.locate() else f" --home {shlex.quote(str(home.path))}"
    print(
        "Where to look next\n"
        f"  ies ui{flag}    # lineage, checks and a chart for each day\n"
        f'  ies sql "select * from daily_results"{flag}\n'
        "  ies init my_site    # a site of your own\n"
        f"The demo's site file is {site.path}."
    )
