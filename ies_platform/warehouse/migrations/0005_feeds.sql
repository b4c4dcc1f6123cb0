-- Format version 5: feeds of many files, live services and their forecasts, and results that their data has outdated.
alter table internal.deliveries add column kind text default 'readings';
alter table internal.deliveries add column version text;
create or replace view deliveries as from internal.deliveries;

-- A series is validated again only from where it changed, so its counts are kept by UTC day since 1970.
alter table internal.validations add column settings_digest text;
alter table internal.validations add column row_s double;
create table internal.validation_tallies (site text, series text, day bigint, counted text, amount bigint);

-- A row is added only where an issue differs from the one before.
create table internal.provider_forecasts (
    site text, series text, issued_at timestamptz, time timestamptz, until timestamptz, value double, unit text,
    delivery integer, basis text
);
create view provider_forecasts as select * exclude (basis) from internal.provider_forecasts;

alter table internal.plan_results add column stale boolean default false;
alter table internal.forecaster_scores add column stale boolean default false;
alter table internal.schedule_days add column stale boolean default false;
alter table internal.sweep_variants add column stale boolean default false;
alter table internal.replay_results add column data_changed boolean default false;
create or replace view plan_results as from internal.plan_results;
create or replace view forecaster_scores as from internal.forecaster_scores;
create or replace view schedule_days as from internal.schedule_days;
create or replace view sweep_variants as from internal.sweep_variants;

create or replace view replay_results as
select
    replays.* exclude (plan_digest, data_changed),
    data_changed or plan_digest is distinct from (
        select any_value(inputs_digest) from internal.plan_results as plans
        where plans.site = replays.site and plans.plan = replays.plan and not plans.stale
    ) as stale
from internal.replay_results as replays;
