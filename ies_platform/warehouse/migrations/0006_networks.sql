-- Networks, carbon by source, and the `adp` strategy.
create table internal.node_states (
    site text, strategy text, day date, time timestamptz, node text, supply_c double, return_c double, pressure_bar double
);
create table internal.gas_pipe_errors (site text, strategy text, day date, time timestamptz, component text, error double);
create table internal.branch_flows (
    site text, strategy text, day date, time timestamptz, component text, from_node text, to_node text,
    sent_kw double, loss_kw double, carbon_kg double, loss_carbon_kg double, intensity_kg_per_kwh double
);
create table internal.carbon_origins (site text, strategy text, day date, component text, source text, carbon_kg double);
alter table internal.carbon_days add column left_by_source_kg text;
alter table internal.days add column gap double;

create table internal.adp_days (
    site text, day date, inputs_digest text, scenarios integer, rounds integer, test_scenarios integer,
    site_digest text, package_version text
);
create table internal.value_functions (
    site text, day date, time timestamptz, plane integer, component text, quantity text, value double
);
create table internal.adp_tests (
    site text, day date, scenario integer, hindsight_cost double, adp_cost double, myopic_cost double,
    settled_adp_cost double
);
create table internal.adp_reports (site text, day date, figure text, mean double, low double, high double);

create view node_states as
from internal.node_states semi join internal.carbon_days using (site, strategy, day);

create view gas_pipe_errors as
from internal.gas_pipe_errors semi join internal.carbon_days using (site, strategy, day);

create view daily_accuracy as
select site, strategy, day, any_value(gap) as gap, max(error) as gas_pipe_error
from internal.days
semi join internal.carbon_days using (site, strategy, day)
left join internal.gas_pipe_errors using (site, strategy, day)
group by all;

create view branch_flows as from internal.branch_flows;
create view carbon_origins as from internal.carbon_origins;

create view port_carbon as
select
    site, strategy, time, component, node, power_kw, carbon_kg,
    if(power_kw = 0, 0, carbon_kg / (power_kw * step_hours)) as intensity_kg_per_kwh, day
from internal.flows
join internal.carbon_flows using (site, strategy, day, time, component, node)
join internal.days using (site, strategy, day)
where not is_co2;

create view store_carbon as
select *, if(energy_kwh > 0, carbon_kg / energy_kwh, 0) as intensity_kg_per_kwh from storage_levels;

create view adp_days as select * exclude (inputs_digest) from internal.adp_days;
create view value_functions as from internal.value_functions;
create view adp_tests as from internal.adp_tests;
create view adp_reports as from internal.adp_reports;
