"""What `plan`, `sweep` and `replay` print, read from the published warehouse."""

from typing import Any

from ies_platform.cli.summaries import show
from ies_platform.home import Home
from ies_platform.site.schema import Site
from ies_platform.warehouse.query import Answer, ask

_SELECTED = (
    "semi join (from plan_results where selected) using (site, plan, solution) where site = $site and plan = $plan"
)


def plan(home: Home, site: Site, name: str) -> None:
    def answer(query: str) -> Answer:
        return ask(home, query, site=site.name, plan=name)

    chosen = answer("""select plans.*, saving_rests_on_unserved from plan_results as plans
        join mart_plans using (site, plan, solution) where site = $site and plan = $plan and plans.selected""")
    settings, figures = site.plans[name], dict(zip(chosen.columns, chosen.rows[0], strict=True))
    errors = answer("""select series, round(100 * rmse / nullif(standard_deviation, 0)) as "step by step",
            round(100 * duration_curve_rmse / nullif(standard_deviation, 0)) as "duration curve"
        from typical_day_errors where site = $site and plan = $plan""")
    if errors.rows:
        show("Error of the typical days, in % of each series' standard deviation", errors, site)
    if settings.pareto:
        front = """select solution, round(annual_cost) as "cost (money)",
                round(emissions_kg + life_cycle_kg) as "carbon (kg)", round(checked_annual_cost) as "checked cost",
                round(checked_emissions_kg + checked_life_cycle_kg) as "checked carbon",
                round(score, 3) as score, if(selected, 'selected', '') as " "
            from plan_results where site = $site and plan = $plan order by solution"""
        show("A year's cost against its life-cycle carbon", answer(front), site)
        for (index,) in answer("select uniformity_index from plan_fronts where site = $site and plan = $plan").rows:
            print(f"Uniformity index: {index:.3f}, where 0 is evenly spaced.\n")
    sizes = f"""select {"stage, " * bool(settings.stages)}component, unit, round(capacity - added, 1) as existing,
            round(added, 1) as add, round(investment) as "investment (money)"
        from plan_capacities {_SELECTED}"""
    show(f"Plan {name} for {site.name}", answer(sizes), site)
    title = "A mean year of all stages" if settings.stages else "A year"
    show(f"{title}, checked over every step of the period", _savings(figures), site)
    present_value = ', round(net_present_value) as "net present value"' * (not figures["saving_rests_on_unserved"])
    compared = answer(f"""select alternative as built, round(annual_cost) as "cost (money)",
            round(checked_annual_cost) as "checked cost", round(emissions_kg) as "emissions (kg)" {present_value}
        from plan_comparisons where site = $site and plan = $plan""")
    if compared.rows:
        show("In stages or at once, with costs for a mean year", compared, site)
    if figures["saving_rests_on_unserved"]:
        print("Adding nothing leaves more demand unserved, so a saving or a payback would rest on `unserved_price`.")
    elif figures["net_present_value"]:
        payback = "does not pay back within the plan"
        if (years := figures["payback_years"]) is not None:
            payback = f"pays back after {years:.1f} years"
        print(f"Net present value: {figures['net_present_value']:,.0f} {site.currency}. It {payback}.")
    case = " in the worst case" * bool(settings.uncertainty)
    gap = "with no proven gap" if figures["gap"] is None else f"within {figures['gap']:.3%} of its optimum"
    print(f"The sizing model itself gave {figures['annual_cost']:,.0f} {site.currency} a year{case}, {gap}.")
    print(f"Solved by {figures['method']}. Relaxed: {figures['relaxed']}.\n")


def _savings(figures: dict[str, Any]) -> Answer:
    names = {"annual_cost": "cost (money)", "emissions_kg": "emissions (kg)"}
    if figures["saving_rests_on_unserved"]:
        names["unserved_kwh"] = "unserved (kWh)"
    checked, baseline = ([figures[f"{view}_{name}"] for name in names] for view in ("checked", "baseline"))
    rows = {"with these sizes, annuities included": checked}
    if baseline[0] is not None:
        rows = {"with nothing added": baseline, **rows}
        if not figures["saving_rests_on_unserved"]:
            rows["saved"] = [before - after for before, after in zip(baseline, checked, strict=True)]
    return Answer(["", *names.values()], [(label, *(round(v, 0) for v in values)) for label, values in rows.items()])


def _without_blanks(answer: Answer, optional: set[str]) -> Answer:
    """Leaves out those of the optional columns that hold nothing, or only zeros."""
    kept = [n for n, name in enumerate(answer.columns) if name not in optional or any(row[n] for row in answer.rows)]
    return Answer([answer.columns[n] for n in kept], [tuple(row[n] for n in kept) for row in answer.rows])


def sweep(home: Home, site: Site, name: str) -> None:
    settings, key = site.sweeps[name], {"site": site.name, "sweep": name}
    query = """with plans as (from sweep_plan_results where selected),
            days as (select site, sweep, variant, sum(curtailed_kwh) as kwh from sweep_days group by all)
        select variant as "no.", label as variant, round(cost) as "cost (money)",
            case when bool_or(method like 'column-and-constraint%') over () then round(annual_cost) end
                as "worst case (money)",
            round(mart_sweeps.emissions_kg) as "emissions (kg)", round(checked_life_cycle_kg) as "life cycle (kg)",
            round(coalesce(checked_curtailed_kwh, days.kwh)) as "curtailed (kWh)",
            round(mart_sweeps.unserved_kwh, 1) as "unserved (kWh)", if(failed, 'failed', '') as " "
        from mart_sweeps left join plans using (site, sweep, variant) left join days using (site, sweep, variant)
        where site = $site and sweep = $sweep order by 1"""
    optional = {"worst case (money)", "life cycle (kg)", "curtailed (kWh)", " "}
    days = settings.dispatch
    title = f"simulated {days.strategy}, {days.first} to {days.last}" if days else "a year, checked over every step"
    show(f"Sweep {name} for {site.name}: {title}", _without_blanks(ask(home, query, **key), optional), site)
    added = """select variant, component || ' (' || unit || ')', round(sum(added), 1) from sweep_plan_capacities
        semi join (from sweep_plan_results where selected) using (site, sweep, variant, solution)
        where site = $site and sweep = $sweep group by all order by all"""
    sizes = {(variant, component): size for variant, component, size in ask(home, added, **key).rows}
    if built := sorted({component for (_, component), size in sizes.items() if size}):
        rows = [(n, *(sizes.get((n, component)) for component in built)) for n in sorted({n for n, _ in sizes})]
        show("What each adds", Answer(["no.", *built], list(rows)), site)


def replay(home: Home, site: Site, name: str, strategy: str, solution: int | None, stage: int) -> None:
    query = """select first_day, last_day, promised_saving, replayed_saving, fixed_cost,
            promised_saving_kg, replayed_saving_kg
        from replay_results join plan_results using (site, plan, solution)
        where site = $site and plan = $plan and strategy = $strategy and stage = $stage
            and coalesce(solution = $solution, selected)"""
    key = {"site": site.name, "plan": name, "strategy": strategy, "solution": solution, "stage": stage}
    first, last, promised, replayed, fixed, promised_kg, replayed_kg = ask(home, query, **key).rows[0]
    rows = [
        ("operating cost (money)", promised, replayed),
        ("less annuities and upkeep (money)", None if promised is None else promised - fixed, replayed - fixed),
        ("emissions (kg)", promised_kg, replayed_kg),
    ]
    rounded = [(label.replace("money", site.currency), *(v and round(v, 0) for v in values)) for label, *values in rows]
    title = f"Saved by plan {name} against adding nothing, {first} to {last}"
    show(title, Answer(["", "promised, with hindsight", f"simulated with {strategy}"], list(rounded)), site)
