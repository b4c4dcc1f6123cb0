-- Each day's totals, with its month. One row per site, strategy and local day.
select
    site,
    strategy,
    day,
    cast(date_trunc('month', day) as date) as month,
    cost,
    emissions_kg,
    unserved_kwh,
    step_hours,
    stale,
    strategy <> 'measured' as simulated
from {{ ref('daily_results') }}
