-- Format version 4: day-ahead schedules and live control.
create table internal.schedule_days (
    site text, day date, issued_at timestamptz, expected_cost double, expected_emissions_kg double,
    expected_unserved_kwh double, prices text, warnings text, site_digest text, package_version text
);
create table internal.schedules (site text, day date, time timestamptz, component text, value double);
create table internal.schedule_flows (site text, day date, time timestamptz, component text, node text, power_kw double);
create table internal.control_steps (
    site text, time timestamptz, source text, degraded boolean, faults text, warnings text, levels_kwh text,
    measured text, site_digest text, package_version text
);
create table internal.control_setpoints (site text, time timestamptz, component text, value double);
-- The window of the last step that was not degraded.
create table internal.control_outlook (site text, issued_at timestamptz, time timestamptz, component text, value double);

create view schedule_days as from internal.schedule_days;
create view schedules as from internal.schedules;
create view schedule_flows as from internal.schedule_flows;
create view control_steps as from internal.control_steps;
create view control_setpoints as from internal.control_setpoints;
