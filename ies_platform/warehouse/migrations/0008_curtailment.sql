-- What a plan curtails in a year. Plans that were stored earlier leave it empty.
alter table internal.plan_results add column curtailed_kwh double;
alter table internal.plan_results add column checked_curtailed_kwh double;
alter table internal.plan_results add column baseline_curtailed_kwh double;
create or replace view plan_results as
select stored.* replace (stale or coalesce(site_changed, false) as stale)
from internal.plan_results as stored
left join internal.provenance as origin
    on origin.result = 'plan' and origin.site = stored.site and origin.name = stored.plan;

alter table internal.plan_stages add column curtailed_kwh double;
alter table internal.plan_stages add column checked_curtailed_kwh double;
alter table internal.plan_stages add column baseline_curtailed_kwh double;
create or replace view plan_stages as from internal.plan_stages;

alter table internal.sweep_plan_results add column curtailed_kwh double;
alter table internal.sweep_plan_results add column checked_curtailed_kwh double;
alter table internal.sweep_plan_results add column baseline_curtailed_kwh double;
create or replace view sweep_plan_results as from internal.sweep_plan_results;
