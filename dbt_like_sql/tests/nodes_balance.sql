-- At every energy node and step, the energy adds up to zero, and so does the carbon.
{{ config(incremental='time') }}
select site, strategy, time, node, sum(energy_kwh) as energy_left_kwh, sum(carbon_kg) as carbon_left_kg
from {{ ref('stg_energy') }}
group by all
having abs(sum(energy_kwh)) > 1e-5 + 1e-8 * sum(abs(energy_kwh))
    or abs(sum(carbon_kg)) > 1e-5 + 1e-8 * sum(abs(carbon_kg))
