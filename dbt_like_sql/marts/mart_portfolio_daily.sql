-- All sites together. Money is never added across currencies. One row per currency, strategy and local day.
select
    currency,
    strategy,
    day,
    count(*) as sites,
    sum(cost) as cost,
    sum(emissions_kg) as emissions_kg,
    sum(unserved_kwh) as unserved_kwh,
    count(saving) as sites_compared,
    sum(saving) as saving,
    sum(emissions_saved_kg) as emissions_saved_kg,
    count(*) filter (stale) as stale_sites
from {{ ref('mart_daily_performance') }}
join {{ ref('sites') }} using (site)
group by all
order by all
