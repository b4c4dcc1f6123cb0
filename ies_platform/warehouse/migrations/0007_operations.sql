-- Format version 7: what each result was made from, and which parts of the marts are out of date.
create table internal.site_files (site text, site_digest text, content json, first_used_at timestamptz);
create table internal.guide_levels (site text, guide_digest text, component text, day date, share double);
-- `basis_digest` covers the part of the site file that the result rests on.
create table internal.provenance (
    site text, result text, name text, strategy text, day date, time timestamptz, solution integer, stage integer,
    site_digest text, data_version integer, model_digest text, guide_digest text, package_version text,
    computed_at timestamptz, basis_digest text, site_changed boolean default false
);
-- The site file and the guide against which `site_changed` was last judged.
alter table internal.sites add column site_digest text;
alter table internal.sites add column guide_digest text;

create table internal.built (model text, sql_digest text);
create table internal.outdated (model text, site text, first_day date, last_day date);

insert into internal.provenance by name
select site, 'dispatch' as result, strategy, day, days.site_digest, package_version,
    coalesce(days.plant_digest <> sites.plant_digest, false) as site_changed
from internal.days as days left join internal.sites as sites using (site);
insert into internal.provenance by name
select site, 'schedule' as result, day, site_digest, package_version from internal.schedule_days;
insert into internal.provenance by name
select site, 'control' as result, time, site_digest, package_version from internal.control_steps;
insert into internal.provenance by name
select site, 'value_functions' as result, day, site_digest, package_version from internal.adp_days;
insert into internal.provenance by name
select distinct site, 'plan' as result, plan as name, site_digest, package_version from internal.plan_results;
insert into internal.provenance by name
select distinct site, 'sweep' as result, sweep as name, site_digest, package_version from internal.sweep_variants;
insert into internal.provenance by name
select site, 'replay' as result, plan as name, strategy, solution, stage, package_version from internal.replay_results;

create or replace view sites as select site, timezone, currency, step_hours from internal.sites;
create view site_files as from internal.site_files;
create view provenance as select * exclude (basis_digest) from internal.provenance;

-- A day shows only once its carbon is there too. It is stale if its data or its part of the site file has changed, or
-- it did not start from the state that the day before now leaves, or it takes its state from such a day.
create or replace view daily_results as
with whole as (
    select
        *,
        day - cast(row_number() over (partition by site, strategy order by day) as integer) as run_of_days,
        left_state = '{"actual": [], "expected": []}' as stateless
    from internal.days
    join internal.carbon_days using (site, strategy, day)
    left join (
        select site, strategy, day, site_changed from internal.provenance where result = 'dispatch'
    ) using (site, strategy, day)
),
linked as (
    select
        *,
        data_changed or coalesce(site_changed, false) as outdated,
        lag(day) over earlier is not null
        and (
            received_state is distinct from lag(left_state) over earlier
            or received_kg is distinct from lag(left_kg) over earlier
        ) as unlinked
    from whole
    window earlier as (partition by site, strategy, run_of_days order by day)
)
select
    site, strategy, day, cost, emissions_kg, unserved_kwh,
    received_state is null as started_afresh,
    if(
        stateless, outdated, bool_or(outdated or unlinked) over (partition by site, strategy, run_of_days order by day)
    ) as stale,
    step_hours, site_digest, package_version
from linked
order by site, strategy, day;

create or replace view plan_results as
select stored.* replace (stale or coalesce(site_changed, false) as stale)
from internal.plan_results as stored
left join internal.provenance as origin
    on origin.result = 'plan' and origin.site = stored.site and origin.name = stored.plan;

create or replace view sweep_variants as
select stored.* replace (stale or coalesce(site_changed, false) as stale)
from internal.sweep_variants as stored
left join internal.provenance as origin
    on origin.result = 'sweep' and origin.site = stored.site and origin.name = stored.sweep;

create or replace view schedule_days as
select stored.* replace (stale or coalesce(site_changed, false) as stale)
from internal.schedule_days as stored
left join internal.provenance as origin
    on origin.result = 'schedule' and origin.site = stored.site and origin.day = stored.day;

create or replace view replay_results as
select
    replays.* exclude (plan_digest, data_changed),
    data_changed or plan_digest is distinct from (
        select any_value(inputs_digest) from main.plan_results as plans
        where plans.site = replays.site and plans.plan = replays.plan and not plans.stale
    ) as stale
from internal.replay_results as replays;
