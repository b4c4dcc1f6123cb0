-- Each plan's investment and what it saves a year, by the check over every step. One row per site, plan and solution.
with investments as (
    select site, plan, solution, sum(investment) as investment
    from {{ ref('plan_capacities') }}
    group by all
),

costs as (
    select
        site,
        plan,
        solution,
        coalesce(sum(annual_cost) filter (term = 'annuity'), 0) as annuity,
        coalesce(sum(annual_cost) filter (term <> 'annuity'), 0) as operating_cost
    from {{ ref('plan_costs') }}
    group by all
)

select
    site,
    plan,
    solution,
    selected,
    coalesce(investment, 0) as investment,
    annuity,
    operating_cost,
    checked_annual_cost,
    baseline_annual_cost,
    baseline_annual_cost - checked_annual_cost as annual_saving,
    baseline_emissions_kg - checked_emissions_kg as emissions_saved_kg,
    case
        when investment > 0 and baseline_annual_cost > operating_cost
            then investment / (baseline_annual_cost - operating_cost)
    end as simple_payback_years,
    annual_cost - checked_annual_cost as sizing_model_error,
    -- Adding nothing leaves more demand unserved, so savings and paybacks count that at `unserved_price`.
    coalesce(baseline_unserved_kwh > checked_unserved_kwh + 1e-3, false) as saving_rests_on_unserved
from {{ ref('plan_results') }}
left join investments using (site, plan, solution)
left join costs using (site, plan, solution)
order by all
