-- Energy and carbon of each flow, positive into the node. One row per site, strategy, step, component and node.
select
    site,
    strategy,
    day,
    time,
    component,
    flows.component_type,
    case
        when component_type in ('market', 'line', 'unmetered') then component_type
        when component_type in ('heat_pipe', 'gas_pipe', 'compressor') then 'line'
        when component_type in ('renewable', 'pv', 'wind') then 'renewable'
        when component_type in ('storage', 'battery') or suffix(component_type, '_store') then 'store'
        else 'user'
    end as role,
    node,
    flows.power_kw * days.step_hours as energy_kwh,
    carbon.carbon_kg
from {{ ref('flows') }} as flows
join {{ ref('carbon_flows') }} as carbon using (site, strategy, day, time, component, node)
join {{ ref('daily_results') }} as days using (site, strategy, day)
