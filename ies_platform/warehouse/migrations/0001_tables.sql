-- Format version 1. The platform writes the `internal` tables; users read the views on them.
create schema internal;
create table internal.format (version integer not null);
create table internal.sites (site text, timezone text, currency text, step_hours double, plant_digest text);

-- Feeds. A reading is never deleted: a correction marks it as superseded.
create table internal.deliveries (
    delivery integer, site text, feed text, file text, content_digest text, settings_digest text,
    understood_as text, first_time timestamptz, last_time timestamptz, ingested_at timestamptz
);
create table internal.readings (
    site text, series text, time timestamptz, until timestamptz, value double, unit text, spread boolean,
    delivery integer, superseded_by integer
);
create table internal.observations (
    site text, series text, time timestamptz, value double, unit text, quality text, reason text,
    known_at timestamptz, quality_known_at timestamptz
);
create table internal.validations (site text, series text, delivery integer, rows bigint, failed json, unrepaired_hours double);

-- Forecasts.
create table internal.forecaster_scores (
    site text, month text, series text, model text, mae double, mae_yesterday double, mae_last_week double
);
create table internal.forecasts (
    site text, strategy text, day date, series text, issued_at timestamptz, time timestamptz,
    value double, p10 double, p90 double, model text
);

-- Dispatch. A day's rows in all of these are replaced in one transaction.
create table internal.days (
    site text, strategy text, day date, step_hours double, cost double, emissions_kg double, unserved_kwh double,
    received_state text, left_state text, warnings text, site_digest text, package_version text,
    plant_digest text, data_changed boolean default false
);
create table internal.setpoints (site text, strategy text, day date, time timestamptz, component text, value double);
create table internal.flows (
    site text, strategy text, day date, time timestamptz, component text, component_type text, node text,
    power_kw double, emitted_kg double, captured_kg double, is_co2 boolean
);
create table internal.levels (
    site text, strategy text, day date, time timestamptz, component text, energy_kwh double, withdrawn_kwh double,
    consumed_kwh double, is_co2 boolean
);
create table internal.shortfalls (
    site text, strategy text, day date, time timestamptz, component text, node text, kind text, power_kw double
);
create table internal.costs (site text, strategy text, day date, component text, term text, cost double);
create table internal.life_cycle (site text, strategy text, day date, component text, life_cycle_kg double);
create table internal.node_prices (site text, strategy text, day date, time timestamptz, node text, price double);

-- Carbon. Replacing a day's dispatch removes these rows for it.
create table internal.carbon_days (site text, strategy text, day date, received_kg text, left_kg text);
create table internal.carbon_flows (
    site text, strategy text, day date, time timestamptz, component text, node text, carbon_kg double
);
create table internal.stored_carbon (site text, strategy text, day date, time timestamptz, component text, carbon_kg double);
create table internal.node_carbon (
    site text, strategy text, day date, time timestamptz, node text, intensity_kg_per_kwh double
);

-- Plans.
create table internal.typical_days (site text, plan text, typical_day integer, step integer, series text, value double);
create table internal.typical_day_members (
    site text, plan text, day date, typical_day integer, extreme boolean, medoid boolean, inputs_digest text
);
create table internal.plan_results (
    site text, plan text, solution integer, selected boolean, annual_cost double, emissions_kg double, gap double,
    checked_annual_cost double, baseline_annual_cost double, checked_emissions_kg double,
    baseline_emissions_kg double, checked_life_cycle_kg double, checked_unserved_kwh double,
    site_digest text, package_version text
);
create table internal.plan_capacities (
    site text, plan text, solution integer, stage integer, component text, capacity double, added double,
    unit text, investment double
);
create table internal.plan_costs (site text, plan text, solution integer, component text, term text, annual_cost double);

create view sites as select * exclude (plant_digest) from internal.sites;
create view deliveries as from internal.deliveries;
create view readings as from internal.readings;
create view observations as from internal.observations;
create view forecaster_scores as from internal.forecaster_scores;
create view typical_days as from internal.typical_days;
create view typical_day_members as select * exclude (inputs_digest) from internal.typical_day_members;
create view plan_results as from internal.plan_results;
create view plan_capacities as from internal.plan_capacities;
create view plan_costs as from internal.plan_costs;

-- A day shows only once its carbon is there too. It is stale if its data or the site's plant has changed, or it did
-- not start from the state that the day before now leaves, or it follows such a day without a break.
create view daily_results as
with whole as (
    select *, day - cast(row_number() over (partition by site, strategy order by day) as integer) as run_of_days
    from internal.days
    join internal.carbon_days using (site, strategy, day)
),
linked as (
    select
        *,
        lag(day) over earlier is not null
        and (
            received_state is distinct from lag(left_state) over earlier
            or received_kg is distinct from lag(left_kg) over earlier
        )
        or data_changed
        or plant_digest <> (select plant_digest from internal.sites where sites.site = whole.site) as changed
    from whole
    window earlier as (partition by site, strategy, run_of_days order by day)
)
select
    site, strategy, day, cost, emissions_kg, unserved_kwh,
    received_state is null as started_afresh,
    bool_or(changed) over (partition by site, strategy, run_of_days order by day) as stale,
    step_hours, site_digest, package_version
from linked
order by site, strategy, day;

create view daily_warnings as
select site, strategy, day, unnest(from_json(warnings, '["text"]')) as warning
from internal.days semi join internal.carbon_days using (site, strategy, day);

create view daily_costs as
from internal.costs semi join internal.carbon_days using (site, strategy, day);

create view forecasts as
select site, series, issued_at, time, value, p10, p90, model, day
from internal.forecasts semi join internal.carbon_days using (site, strategy, day);

create view setpoints as
select site, strategy, time, component, value, day
from internal.setpoints semi join internal.carbon_days using (site, strategy, day);

create view flows as
select site, strategy, time, component, node, power_kw, day, component_type
from internal.flows semi join internal.carbon_days using (site, strategy, day)
where not is_co2;

create view co2_flows as
select site, strategy, time, component, node, power_kw as kg_per_h, day, component_type
from internal.flows semi join internal.carbon_days using (site, strategy, day)
where is_co2;

create view node_prices as
select site, strategy, time, node, price, day
from internal.node_prices semi join internal.carbon_days using (site, strategy, day);

create view daily_life_cycle as
from internal.life_cycle semi join internal.carbon_days using (site, strategy, day);

create view shortfalls as
select site, strategy, time, component, node, kind, power_kw, day
from internal.shortfalls semi join internal.carbon_days using (site, strategy, day);

create view storage_levels as
select site, strategy, time, component, energy_kwh, carbon_kg, day
from internal.levels join internal.stored_carbon using (site, strategy, day, time, component)
where not is_co2;

create view co2_levels as
select site, strategy, time, component, energy_kwh as mass_kg, carbon_kg, day
from internal.levels join internal.stored_carbon using (site, strategy, day, time, component)
where is_co2;

create view carbon_flows as
select site, strategy, time, component, node, carbon_kg, day from internal.carbon_flows;

create view node_carbon as
select site, strategy, time, node, intensity_kg_per_kwh, day from internal.node_carbon;
