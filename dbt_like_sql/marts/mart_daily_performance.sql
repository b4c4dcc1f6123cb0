-- Cost and emissions, and the savings against `rules` where that day was run with it too.
-- A fresh day is never compared with a stale one. One row per site, strategy and day.
with rules as (
    select site, day, cost, emissions_kg, stale
    from {{ ref('stg_days') }}
    where strategy = 'rules'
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
    days.stale
from {{ ref('stg_days') }} as days
left join rules using (site, day, stale)
order by all
