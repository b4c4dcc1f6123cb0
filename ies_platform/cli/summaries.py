"""What the commands print when they are done, read from the published warehouse."""

import shlex
from datetime import date

from ies_platform.cli.output import write_table
from ies_platform.dispatch.day import ADP
from ies_platform.home import Home
from ies_platform.progress import announce, printable
from ies_platform.site.schema import Site
from ies_platform.warehouse.query import Answer, ask

_MOST_WARNINGS = 40


def show(title: str, answer: Answer, site: Site) -> None:
    print(printable(title))
    write_table(Answer([column.replace("money", site.currency) for column in answer.columns], answer.rows))
    print()


def warnings(texts: list[str]) -> None:
    for warning in texts[:_MOST_WARNINGS]:
        announce(f"warning: {warning}")
    if (more := len(texts) - _MOST_WARNINGS) > 0:
        announce(f"warning: {more} more are in the table daily_warnings and in the UI.")


def stale_days(home: Home, site: Site) -> list[str]:
    query = """select strategy, min(day), max(day) from daily_results where site = $site and stale
        group by strategy order by strategy"""
    return [
        f"The data, site file or state behind {strategy} results has changed. "
        f"Run {first} to {last} again, or `ies refresh`."
        for strategy, first, last in ask(home, query, site=site.name).rows
    ]


def stale_studies(home: Home, site: Site) -> list[str]:
    query = """select 'plan', plan from plan_results where site = $site and stale
        union select 'sweep', sweep from sweep_variants where site = $site and stale order by all"""
    return [
        f"The data or site file behind {kind} '{name}' has changed. Run `ies {kind}` again, or `ies refresh`."
        for kind, name in ask(home, query, site=site.name).rows
        if name in getattr(site, f"{kind}s")
    ]


def observations(home: Home, site: Site) -> None:
    query = """select series, any_value(unit) as unit, min(time) as "first step", max(time) as "last step",
            count(*) as steps, count(*) filter (quality = 'repaired') as repaired,
            count(*) filter (quality = 'suspect') as suspect
        from observations where site = $site group by series order by series"""
    show(f"Observations of {site.name}", ask(home, query, site=site.name), site)


def dispatch(home: Home, site: Site, first: date, last: date) -> None:
    query = """select strategy, if(any_value(simulated), 'simulated', 'meters') as basis, count(*) as days,
            round(sum(cost), 2) as "cost (money)",
            round(sum(emissions_kg)) as "emissions (kg)", round(sum(unserved_kwh), 1) as "unserved (kWh)",
            case when count(saving) = count(*) then round(sum(saving), 2) end as "saved on rules (money)",
            case when count(saving_on_measured) = count(*) then round(sum(saving_on_measured), 2) end
                as "saved on measured (money)"
        from mart_daily_performance where site = $site and day between $first and $last
        group by strategy order by sum(cost)"""
    answer = ask(home, query, site=site.name, first=first, last=last)
    if not any(row[0] == "measured" for row in answer.rows):
        answer = Answer(answer.columns[:-1], [row[:-1] for row in answer.rows])
    show(f"Dispatch of {site.name}, {first} to {last}", answer, site)
    if not any(row[0] == "rules" for row in answer.rows):
        print("For the savings, run the same days with --strategy rules.")


def accuracy(home: Home, site: Site, first: date, last: date, strategy: str) -> None:
    span = {"site": site.name, "first": first, "last": last}
    query = """select max(gap), max(gas_pipe_error) from daily_accuracy
        where site = $site and strategy = $strategy and day between $first and $last"""
    gap, error = ask(home, query, **span, strategy=strategy).rows[0]
    if error is not None:
        widest = f" Widest gap of a decision: {gap:.3%}." if gap is not None else ""
        print(f"Largest error in a gas pipe's pressure drop: {error:.4%}.{widest}")
    if strategy == ADP:
        query = """select day, figure, round(mean, 2) as "mean (money)", round(low, 2) as low, round(high, 2) as high,
                round(100 * mean / nullif(abs(sum(mean) filter (figure = 'hindsight_cost') over ()), 0), 2)
                    as "% of hindsight"
            from adp_reports where site = $site and day = $last"""
        show("On fresh scenarios, with 95% intervals", ask(home, query, site=site.name, last=last), site)


def forecasts(home: Home, site: Site) -> None:
    query = """select series, unit, model, round(mae, 3) as error, round(mae_yesterday, 3) as "same as yesterday",
            round(mae_last_week, 3) as "same as last week"
        from forecaster_scores
        join (select distinct site, series, unit from observations) using (site, series)
        where site = $site qualify month = max(month) over () order by series"""
    show("Mean absolute forecast error on held-back days", ask(home, query, site=site.name), site)


def next_steps(home: Home, site: Site) -> None:
    flag = "" if home == Home.locate() else f" --home {shlex.quote(str(home.path))}"
    print(
        "Where to look next\n"
        f"  ies report {shlex.quote(str(site.path))}{flag}    # one HTML file with the answers and charts\n"
        f"  ies ui{flag}    # lineage, checks and a chart for each day\n"
        f'  ies sql "select * from daily_results"{flag}\n'
        "  ies init my_site    # a site of your own"
    )
