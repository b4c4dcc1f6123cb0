-- All sites together, with the savings against `rules` over the `site_days_compared`.
-- One row per currency, strategy and local month.
select
    currency,
    strategy,
    month,
    count(distinct site) as sites,
    count(*) as site_days,
    sum(cost) as cost,
    sum(emissions_kg) as emissions_kg,
    sum(unserved_kwh) as unserved_kwh,
    count(saving) as site_days_compared,
    sum(saving) as saving,
    sum(emissions_saved_kg) as emissions_saved_kg,
    count(*) filter (stale) as stale_site_days
from {{ ref('mart_daily_performance') }}
join {{ ref('sites') }} using (site)
group by all
order by all
