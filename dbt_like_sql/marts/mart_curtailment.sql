-- What each renewable source gave, and what it could have given besides. One row per site, strategy, day and component.
{{ config(incremental='day') }}
with used as (
    select site, strategy, day, component, sum(energy_kwh) as used_kwh
    from {{ ref('stg_energy') }}
    where role = 'renewable'
    group by all
),

curtailed as (
    select site, strategy, day, component, sum(power_kw * step_hours) as curtailed_kwh
    from {{ ref('shortfalls') }}
    join {{ ref('stg_days') }} using (site, strategy, day)
    where kind = 'curtailed'
    group by all
)

select
    site,
    strategy,
    day,
    component,
    used_kwh,
    coalesce(curtailed.curtailed_kwh, 0) as curtailed_kwh,
    coalesce(curtailed.curtailed_kwh, 0) / nullif(used_kwh + coalesce(curtailed.curtailed_kwh, 0), 0) as curtailed_share
from used
left join curtailed using (site, strategy, day, component)
order by all
