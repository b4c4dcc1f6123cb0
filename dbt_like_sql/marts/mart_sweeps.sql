-- A sweep's variants side by side: a plan's selected solution for a year, by its check over every step, or the sum of
-- the simulated days. One row per site, sweep and variant.
with outcomes as (
    select
        site,
        sweep,
        variant,
        checked_annual_cost as cost,
        checked_emissions_kg as emissions_kg,
        checked_unserved_kwh as unserved_kwh
    from {{ ref('sweep_plan_results') }}
    where selected
    union all
    select site, sweep, variant, sum(cost), sum(emissions_kg), sum(unserved_kwh)
    from {{ ref('sweep_days') }}
    group by all
)

select site, sweep, variant, label, error is not null as failed, cost, emissions_kg, unserved_kwh
from {{ ref('sweep_variants') }}
left join outcomes using (site, sweep, variant)
order by all
