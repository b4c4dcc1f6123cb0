-- A plan's annuity and operating cost add up to its checked cost.
select site, plan, solution, annuity, operating_cost, checked_annual_cost
from {{ ref('mart_plans') }}
where abs(annuity + operating_cost - checked_annual_cost) > 1e-6 + 1e-9 * (annuity + abs(operating_cost))
