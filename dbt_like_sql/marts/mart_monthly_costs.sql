-- Cost by term. One row per site, strategy, local month and term.
select site, strategy, cast(date_trunc('month', day) as date) as month, term, count(*) as days, sum(cost) as cost
from {{ ref('mart_daily_costs') }}
group by all
order by all
