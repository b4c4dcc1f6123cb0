-- The sites side by side, each with its share of all their emissions. One row per site, strategy and year.
with years as (
    select
        site,
        strategy,
        year(day) as year,
        currency,
        count(*) as days,
        sum(cost) as cost,
        sum(emissions_kg) as emissions_kg,
        sum(unserved_kwh) as unserved_kwh,
        count(saving) as days_compared,
        sum(saving) as saving,
        sum(saving) / nullif(abs(sum(rules_cost)), 0) as saving_share,
        count(*) filter (stale) as stale_days
    from {{ ref('mart_daily_performance') }}
    join {{ ref('sites') }} using (site)
    group by all
)

select *, emissions_kg / nullif(sum(emissions_kg) over (partition by strategy, year), 0) as emissions_share
from years
order by all
