-- Where carbon came in and where it went. `brought_in_kg` is what a market delivered; `taken_kg` is what a load used,
-- a sale carried off or a store gained. `co2_delivered_kg` lowers emissions; `life_cycle_kg` stands apart from them.
-- One row per site, strategy, day and component.
{{ config(incremental='day') }}
with ports as (
    select site, strategy, day, component, component_type, energy_kwh as amount, carbon_kg, 0 as co2_kg
    from {{ ref('stg_energy') }}
    union all
    select site, strategy, day, component, component_type, kg_per_h, carbon_kg, kg_per_h * step_hours
    from {{ ref('co2_flows') }}
    join {{ ref('carbon_flows') }} using (site, strategy, day, time, component, node)
    join {{ ref('stg_days') }} using (site, strategy, day)
),

traced as (
    select
        site,
        strategy,
        day,
        component,
        component_type,
        coalesce(sum(carbon_kg) filter (component_type = 'market' and amount > 0), 0) as brought_in_kg,
        coalesce(sum(-carbon_kg) filter (not (component_type = 'market' and amount > 0)), 0) as taken_kg,
        coalesce(sum(-co2_kg) filter (component_type = 'market' and co2_kg < 0), 0) as co2_delivered_kg
    from ports
    group by all
)

select traced.*, coalesce(life_cycle_kg, 0) as life_cycle_kg
from traced
left join {{ ref('daily_life_cycle') }} using (site, strategy, day, component)
order by all
