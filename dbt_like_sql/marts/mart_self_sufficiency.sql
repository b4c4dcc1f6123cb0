-- The share of a node's use (loads, vehicles and converters) that was not bought at that node. Fuel counts at its own node.
-- One row per site, strategy, day and node.
{{ config(incremental='day') }}
with steps as (
    select
        site,
        strategy,
        day,
        time,
        node,
        coalesce(sum(-energy_kwh) filter (energy_kwh < 0 and role = 'user'), 0) as used_kwh,
        coalesce(sum(energy_kwh) filter (energy_kwh > 0 and role = 'market'), 0) as bought_kwh,
        coalesce(sum(-energy_kwh) filter (energy_kwh < 0 and role = 'market'), 0) as sold_kwh
    from {{ ref('stg_energy') }}
    group by all
)

select
    site,
    strategy,
    day,
    node,
    sum(used_kwh) as used_kwh,
    sum(bought_kwh) as bought_kwh,
    sum(sold_kwh) as sold_kwh,
    -- Filling a store can take more than the day's use.
    case when sum(used_kwh) > 0 then greatest(1 - sum(bought_kwh) / sum(used_kwh), 0) end as self_sufficiency
from steps
group by all
order by all
