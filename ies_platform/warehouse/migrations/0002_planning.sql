-- Format version 2: stages, fronts, worst cases, sweeps and replays.
alter table internal.plan_results add column life_cycle_kg double;
alter table internal.plan_results add column unserved_kwh double;
alter table internal.plan_results add column baseline_life_cycle_kg double;
alter table internal.plan_results add column baseline_unserved_kwh double;
alter table internal.plan_results add column net_present_value double;
alter table internal.plan_results add column payback_years double;
alter table internal.plan_results add column discounted_payback_years double;
alter table internal.plan_results add column score double;
alter table internal.plan_results add column method text;
alter table internal.plan_results add column relaxed text;
alter table internal.plan_results add column timed_out boolean;
alter table internal.plan_results add column inputs_digest text;
create or replace view plan_results as from internal.plan_results;

create table internal.typical_day_weights (
    site text, plan text, typical_day integer, kind text, weight_days double, calendar_day date
);
insert into internal.typical_day_weights
select site, plan, typical_day, if(bool_or(extreme), 'peak', 'cluster'), count(*), min(day) filter (medoid)
from internal.typical_day_members
group by all;

create table internal.typical_day_errors (
    site text, plan text, series text, rmse double, duration_curve_rmse double, standard_deviation double,
    actual_mean double, typical_mean double, actual_peak double, typical_peak double,
    actual_daily_spread double, typical_daily_spread double
);

create table internal.plan_stages (
    site text, plan text, solution integer, stage integer, first_year integer, years integer,
    annual_cost double, emissions_kg double, life_cycle_kg double, unserved_kwh double,
    checked_annual_cost double, checked_emissions_kg double, checked_life_cycle_kg double, checked_unserved_kwh double,
    baseline_annual_cost double, baseline_emissions_kg double, baseline_life_cycle_kg double,
    baseline_unserved_kwh double, fixed_annual_cost double, renewable_share double, renewable_reward double
);
create table internal.plan_cash_flows (
    site text, plan text, solution integer, year integer, investment double, renewal double, upkeep double,
    operating_cost double, baseline_operating_cost double, residual_value double, net double,
    discount_factor double, discounted_net double
);
create table internal.plan_comparisons (
    site text, plan text, solution integer, alternative text, annual_cost double, checked_annual_cost double,
    emissions_kg double, gap double, net_present_value double
);
create table internal.plan_comparison_capacities (
    site text, plan text, solution integer, alternative text, stage integer, component text, capacity double,
    added double, unit text, investment double
);
create table internal.plan_rounds (
    site text, plan text, solution integer, round integer, lower_bound double, worst_found double, upper_bound double
);
create table internal.plan_worst_days (
    site text, plan text, solution integer, stage integer, typical_day integer, day date, step integer, series text,
    factor double, value double
);
create table internal.plan_fronts (
    site text, plan text, points integer, uniformity_index double, widest_over_narrowest_gap double,
    cost_weight double, carbon_weight double
);
create table internal.plan_days (
    site text, plan text, solution integer, stage integer, day date, cost double, emissions_kg double,
    baseline_cost double, baseline_emissions_kg double
);
create table internal.plan_levels (
    site text, plan text, solution integer, stage integer, day date, component text, energy_kwh double
);
create table internal.plan_warnings (site text, plan text, warning text);

create table internal.sweep_variants (
    site text, sweep text, variant integer, label text, error text, warnings text, site_digest text, package_version text
);
create table internal.sweep_settings (site text, sweep text, variant integer, path text, value text);
create table internal.sweep_plan_results as
select site, '' as sweep, 0 as variant, * exclude (site, site_digest, package_version, inputs_digest)
from internal.plan_results limit 0;
create table internal.sweep_plan_capacities as
select site, '' as sweep, 0 as variant, * exclude (site) from internal.plan_capacities limit 0;
create table internal.sweep_days (
    site text, sweep text, variant integer, strategy text, day date, cost double, emissions_kg double,
    unserved_kwh double, curtailed_kwh double
);
create table internal.sweep_energy (
    site text, sweep text, variant integer, component text, node text, given_kwh double, taken_kwh double
);

create table internal.replay_results (
    site text, plan text, strategy text, solution integer, stage integer, first_day date, last_day date,
    promised_saving double, replayed_saving double, fixed_cost double, promised_saving_kg double,
    replayed_saving_kg double, unserved_kwh double, baseline_unserved_kwh double, plan_digest text, package_version text
);
create table internal.replay_days (
    site text, plan text, strategy text, solution integer, stage integer, plant text, day date, cost double,
    emissions_kg double, unserved_kwh double, curtailed_kwh double
);
create table internal.replay_flows (
    site text, plan text, strategy text, solution integer, stage integer, plant text, time timestamptz,
    component text, node text, power_kw double
);

create view typical_day_weights as from internal.typical_day_weights;
create view typical_day_errors as from internal.typical_day_errors;
create view plan_stages as from internal.plan_stages;
create view plan_cash_flows as from internal.plan_cash_flows;
create view plan_comparisons as from internal.plan_comparisons;
create view plan_comparison_capacities as from internal.plan_comparison_capacities;
create view plan_rounds as from internal.plan_rounds;
create view plan_worst_days as from internal.plan_worst_days;
create view plan_fronts as from internal.plan_fronts;
create view plan_days as from internal.plan_days;
create view plan_levels as from internal.plan_levels;
create view plan_warnings as from internal.plan_warnings;
create view sweep_variants as from internal.sweep_variants;
create view sweep_settings as from internal.sweep_settings;
create view sweep_plan_results as from internal.sweep_plan_results;
create view sweep_plan_capacities as from internal.sweep_plan_capacities;
create view sweep_days as from internal.sweep_days;
create view sweep_energy as from internal.sweep_energy;
create view replay_days as from internal.replay_days;
create view replay_flows as from internal.replay_flows;

-- A replay is stale once its plan has been made again from other inputs.
create view replay_results as
select
    replays.* exclude (plan_digest),
    plan_digest is distinct from (
        select any_value(inputs_digest) from internal.plan_results as plans
        where plans.site = replays.site and plans.plan = replays.plan
    ) as stale
from internal.replay_results as replays;
