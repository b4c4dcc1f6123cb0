-- Cost and emissions, and the savings against `rules` over the `days_compared` and against the meters over the
-- `days_measured`. One row per site, strategy and month.
select
    site,
    strategy,
    month,
    count(*) as days,
    sum(cost) as cost,
    sum(emissions_kg) as emissions_kg,
    sum(unserved_kwh) as unserved_kwh,
    count(saving) as days_compared,
    sum(saving) as saving,
    sum(saving) / nullif(abs(sum(rules_cost)), 0) as saving_share,
    sum(emissions_saved_kg) as emissions_saved_kg,
    any_value(simulated) as simulated,
    count(saving_on_measured) as days_measured,
    sum(saving_on_measured) as saving_on_measured,
    sum(emissions_saved_on_measured_kg) as emissions_saved_on_measured_kg
from {{ ref('mart_daily_performance') }}
group by all
order by all
