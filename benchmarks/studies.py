"""The five studies as a user runs them, with every figure that docs/studies.md states.

Usage: studies.py [NAME ...]
"""

import sys
import tempfile
from pathlib import Path

import adp_scenarios
from commands import sql, timed

_SWEEPS = """select sweep, label, cost, emissions_kg, sum(curtailed_kwh) as curtailed_kwh
    from mart_sweeps left join (select sweep, variant, curtailed_kwh from sweep_days) using (sweep, variant)
    group by variant, sweep, label, cost, emissions_kg order by sweep, variant"""
_SWEPT_PLANS = """select sweep, label, annual_cost, checked_annual_cost, checked_emissions_kg, checked_life_cycle_kg,
        checked_curtailed_kwh, (
            select string_agg(component || ' ' || round(added, 1), ', ' order by component) from sweep_plan_capacities c
            where c.sweep = plans.sweep and c.variant = plans.variant and added > 0
        ) as added
    from sweep_plan_results as plans join sweep_variants using (sweep, variant) order by sweep, variant"""
_DISPATCH = """select strategy, count(distinct day) as days, sum(cost) as cost,
        sum(cost) filter (term in ('compensation', 'penalty')) as deviations
    from daily_costs group by 1 order by cost"""
FIGURES = {
    "fuel-cell-building": [_SWEPT_PLANS],
    "life-cycle-park": [
        _SWEPT_PLANS,
        """select solution, selected, annual_cost, emissions_kg + life_cycle_kg as carbon_kg, checked_annual_cost,
            checked_emissions_kg + checked_life_cycle_kg as checked_carbon_kg
        from plan_results where plan = 'front' order by 1""",
        "select points, 100 * widest_over_narrowest_gap as widest_percent_of_narrowest_gap from plan_fronts",
    ],
    "staged-robust-park": [
        _SWEPT_PLANS,
        "select alternative, annual_cost, checked_annual_cost, emissions_kg from plan_comparisons",
        "select stage, checked_curtailed_kwh from plan_stages where plan = 'staged' order by 1",
    ],
    "hydrogen-microgrid": [_SWEEPS, _DISPATCH],
    "district": [
        _SWEEPS,
        """select sweep, label, component, node, given_kwh, taken_kwh from sweep_energy join sweep_variants
            using (sweep, variant)
        where (component, node) in (('p2g', 'grid_14'), ('coal_plant', 'coal'), ('wind_farm', 'grid_14'))
            or component in ('co2_supply', 'sequestration')
        order by sweep, component, variant""",
        """select 'node 14' as place, 1000 * min(intensity_kg_per_kwh) as least_g_kwh,
            1000 * max(intensity_kg_per_kwh) as most_g_kwh
        from node_carbon where strategy = 'perfect' and node = 'grid_14'
        union all select 'battery', 1000 * min(intensity_kg_per_kwh), 1000 * max(intensity_kg_per_kwh)
        from store_carbon where strategy = 'perfect' and component = 'battery'""",
        """select figure, mean, low, high, day::text as day from adp_reports
        where figure in ('hindsight_cost', 'adp_over_hindsight', 'settled_adp_over_hindsight') order by day, figure""",
        _DISPATCH,
    ],
}


def print_figures(name: str, home: str) -> None:
    for query in FIGURES[name]:
        rows = sql(query, home)
        print("\n" + " | ".join(rows[0]))
        for row in rows:
            print(" | ".join(f"{value:,.0f}" if isinstance(value, float) else str(value) for value in row.values()))


def main(names: list[str]) -> None:
    if unknown := set(names) - FIGURES.keys():
        sys.exit(f"Not a study: {', '.join(sorted(unknown))}. Use any of: {', '.join(FIGURES)}.")
    for name in names or FIGURES:
        with tempfile.TemporaryDirectory() as home:
            path = Path(home) / name / f"{name}.yaml"
            timed("init", path.parent, "--example", name)
            seconds, memory_gb = timed("study", path, "--home", home)
            print(f"\n{name}: {seconds:.0f} s, {memory_gb:.1f} GB")
            print_figures(name, home)
            if name == "district":
                adp_scenarios.main(str(path), "10")


if __name__ == "__main__":
    main(sys.argv[1:])
