-- Promotion of forecasters, and drift.
alter table internal.forecaster_scores add column mae_challenger double;
alter table internal.forecaster_scores add column mae_incumbent double;
alter table internal.forecaster_scores add column promoted boolean;
create or replace view forecaster_scores as from internal.forecaster_scores;

create table internal.forecast_drift (
    site text, month text, series text, week_from date, measure text, value double,
    expected_low double, expected_high double
);
create view forecast_drift as from internal.forecast_drift;
