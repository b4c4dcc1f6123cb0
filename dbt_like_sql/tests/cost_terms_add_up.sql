-- A day's terms add up to its cost.
select site, strategy, day, sum(terms.cost) as terms, any_value(days.cost) as total
from {{ ref('mart_daily_costs') }} as terms
join {{ ref('daily_results') }} as days using (site, strategy, day)
group by all
having abs(sum(terms.cost) - any_value(days.cost)) > 1e-6 + 1e-9 * sum(abs(terms.cost))
