-- Where carbon came in and where it went. `brought_in_kg` is what a market delivered; `taken_kg` is what a load used,
-- a sale carried off or a store gained. One row per site, strategy, day and component.
select
    site,
    strategy,
    day,
    component,
    component_type,
    coalesce(sum(carbon_kg) filter (component_type = 'market' and energy_kwh > 0), 0) as brought_in_kg,
    coalesce(sum(-carbon_kg) filter (not (component_type = 'market' and energy_kwh > 0)), 0) as taken_kg
from {{ ref('stg_energy') }}
group by all
order by all
