-- Cost by term; income is negative. One row per site, strategy, day and term.
{{ config(incremental='day') }}
select site, strategy, day, term, sum(cost) as cost
from {{ ref('daily_costs') }}
group by all
order by all
