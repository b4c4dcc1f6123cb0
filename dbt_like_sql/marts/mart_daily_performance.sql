-- Cost and emissions, and the savings against `rules` and against the meters where that day has them too.
-- A fresh day is never compared with a stale one. One row per site, strategy and day.
with rules as (
    select site, day, cost, emissions_kg, stale
    from {{ ref('stg_days') }}
    where strategy = 'rules'
),

measured as (
    select site, day, cost, emissions_kg, stale
    from {{ ref('stg_days') }}
    where not simulated
)

select
    site,
    days.strategy,
    day,
    days.month,
    days.cost,
    days.emissions_kg,
    days.unserved_kwh,
    rules.cost as rules_cost,
    rules.cost - days.cost as saving,
    rules.emissions_kg - days.emissions_kg as emissions_saved_kg,
    days.stale,
    days.simulated,
    measured.cost - days.cost as saving_on_measured,
    measured.emissions_kg - days.emissions_kg as emissions_saved_on_measured_kg
from {{ ref('stg_days') }} as days
left join rules using (site, day, stale)
left join measured using (site, day, stale)
order by all
