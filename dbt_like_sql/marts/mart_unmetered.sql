-- What the meters leave unexplained, under `measured`. Unmetered supply has no cost and brings no carbon.
-- One row per site, day and node.
{{ config(incremental='day') }}
select
    site,
    day,
    node,
    sum(greatest(energy_kwh, 0)) as throughput_kwh,
    coalesce(sum(greatest(energy_kwh, 0)) filter (role = 'unmetered'), 0) as unmetered_supply_kwh,
    coalesce(sum(greatest(-energy_kwh, 0)) filter (role = 'unmetered'), 0) as unmetered_use_kwh,
    coalesce(sum(-carbon_kg) filter (role = 'unmetered'), 0) as unmetered_carbon_kg
from {{ ref('stg_energy') }}
where strategy = 'measured'
group by all
order by all
