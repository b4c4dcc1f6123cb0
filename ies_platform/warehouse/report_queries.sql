-- The queries of `report_queries.py`. Days are local, and both ends of a range are included.

-- name: site
from internal.sites where site = $site;

-- name: days
select
    strategy, day, cast(date_trunc('month', day) as date) as month, cost, emissions_kg, unserved_kwh, stale,
    step_hours, site_digest, package_version, received_kg, left_kg
from daily_results
join internal.carbon_days using (site, strategy, day)
where site = $site
order by strategy, day;

-- name: warnings
select warning from daily_warnings
where site = $site and strategy = $strategy and day between $first and $last
order by day, warning;

-- name: costs
select cast(date_trunc('month', day) as date) as month, component, term, sum(cost) as cost
from daily_costs
where site = $site and strategy = $strategy and day between $first and $last
group by all
order by all;

-- name: ports
-- By month, component, node and direction. `emitted_kg` is what dispatch booked; `carbon_kg` is what was traced.
select
    cast(date_trunc('month', day) as date) as month, component, component_type, node, is_co2, power_kw > 0 as given,
    sum(power_kw * step_hours) as energy_kwh,
    sum(carbon_kg) as carbon_kg,
    sum(emitted_kg) as emitted_kg,
    sum(captured_kg) as captured_kg,
    min(emitted_kg / (power_kw * step_hours)) filter (power_kw > 1e-6) as lowest_factor,
    max(emitted_kg / (power_kw * step_hours)) filter (power_kw > 1e-6) as highest_factor
from internal.flows
join internal.carbon_flows using (site, strategy, day, time, component, node)
join internal.days using (site, strategy, day)
where site = $site and strategy = $strategy and day between $first and $last
group by all
order by all;

-- name: origins
-- Days that were stored before format 6 tell where carbon ended, but not where it came from.
with ended as (
    select site, strategy, day, component, source, carbon_kg from carbon_origins
    union all
    select site, strategy, day, component, '(not traced)', -carbon_kg
    from internal.flows
    join internal.carbon_flows using (site, strategy, day, time, component, node)
    semi join (from internal.carbon_days where left_by_source_kg is null) using (site, strategy, day)
    where power_kw < 0 and component_type in ('load', 'market', 'unmetered')
)

select cast(date_trunc('month', day) as date) as month, component, source, sum(carbon_kg) as carbon_kg
from ended
where site = $site and strategy = $strategy and day between $first and $last
group by all
order by all;

-- name: life_cycle
select cast(date_trunc('month', day) as date) as month, component, sum(life_cycle_kg) as life_cycle_kg
from daily_life_cycle
where site = $site and strategy = $strategy and day between $first and $last
group by all
order by all;

-- name: quality_of_days
-- Of the steps on which a strategy's results rest.
select
    cast(date_trunc('month', day) as date) as month, series, count(*) as steps,
    count(*) filter (quality = 'repaired') as repaired, count(*) filter (quality = 'suspect') as suspect
from stg_observations
semi join (from daily_results where strategy = $strategy) using (site, day)
where site = $site and day between $first and $last
group by all
order by all;

-- name: flows_by_time
select time, component, node, power_kw, carbon_kg / step_hours as carbon_kg_per_h
from internal.flows
join internal.carbon_flows using (site, strategy, day, time, component, node)
join internal.days using (site, strategy, day)
where site = $site and strategy = $strategy and day between $first and $last;

-- name: flows_by_day
-- Means over the day, with a row for each direction.
select
    day, component, node,
    unnest([avg(greatest(power_kw, 0)), avg(least(power_kw, 0))]) as power_kw,
    unnest([avg(if(power_kw > 0, carbon_kg, 0) / step_hours), avg(if(power_kw < 0, carbon_kg, 0) / step_hours)])
        as carbon_kg_per_h
from internal.flows
join internal.carbon_flows using (site, strategy, day, time, component, node)
join internal.days using (site, strategy, day)
where site = $site and strategy = $strategy and day between $first and $last
group by day, component, node;

-- name: levels_by_time
select time, component, is_co2, energy_kwh
from internal.levels
semi join internal.carbon_days using (site, strategy, day)
where site = $site and strategy = $strategy and day between $first and $last;

-- name: levels_by_day
select day, component, is_co2, avg(energy_kwh) as energy_kwh
from internal.levels
semi join internal.carbon_days using (site, strategy, day)
where site = $site and strategy = $strategy and day between $first and $last
group by all;

-- name: observed
select series, time, value from observations
where site = $site and series in (select unnest($series::text[])) and time between $start and $end;

-- name: observed_by_day
select series, unit, day, avg(value) as mean, min(value) as low, max(value) as high
from stg_observations
where site = $site and day between $first and $last
group by all
order by all;

-- name: quality
select
    series, sum(ok_steps)::bigint as ok, sum(repaired_steps)::bigint as repaired,
    sum(suspect_steps)::bigint as suspect, sum(missing_steps)::bigint as missing
from mart_data_quality
where site = $site and month between $first and $last
group by all
order by all;

-- name: reasons
select series, reason, count(*) as steps
from stg_observations
where site = $site and day between $first and $last and quality <> 'ok'
group by all
order by series, steps desc, reason;

-- name: forecasts_from_midnight
-- What each day's first forecast said of that day.
select series, time, value, p10, p90, model
from forecasts
where site = $site and day between $first and $last
qualify issued_at = min(issued_at) over (partition by day) and time <= max(issued_at) over (partition by day);

-- name: forecast_accuracy
select
    series, unit,
    array_to_string(list_sort(list(distinct regexp_replace(model, ' [0-9-]+$', ''))), '; ') as models,
    weighted_avg(mae, forecasts) as mae,
    weighted_avg(mae_yesterday, forecasts) as mae_yesterday,
    weighted_avg(mae_last_week, forecasts) as mae_last_week,
    weighted_avg(band_coverage, forecasts) as band_coverage
from mart_forecast_accuracy
where site = $site and month between $first and $last
group by all
order by all;

-- name: plan_results
select
    plans.* replace (
        if(saving_rests_on_unserved, null, net_present_value) as net_present_value,
        if(saving_rests_on_unserved, null, payback_years) as payback_years
    ),
    investment,
    saving_rests_on_unserved,
    if(saving_rests_on_unserved, null, annual_saving) as annual_saving,
    emissions_saved_kg
from plan_results as plans
join mart_plans using (site, plan, solution)
where site = $site
order by plan, solution;

-- name: of_plan
from query_table($table) where site = $site and plan = $plan order by all;

-- name: sweeps
select
    sweep, variant, mart_sweeps.label, error, stale, cost, emissions_kg, unserved_kwh, strategy, first_day, last_day
from mart_sweeps
join sweep_variants using (site, sweep, variant)
left join (
    select site, sweep, any_value(strategy) as strategy, min(day) as first_day, max(day) as last_day
    from sweep_days
    group by all
) using (site, sweep)
where site = $site
order by sweep, variant;

-- name: sweep_additions
select sweep, variant, component, unit, sum(added) as added
from sweep_plan_capacities
semi join (from sweep_plan_results where selected) using (site, sweep, variant, solution)
where site = $site and added > 0
group by all
order by all;
