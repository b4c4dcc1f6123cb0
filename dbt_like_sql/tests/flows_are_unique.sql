-- A flow has one row in a step.
{{ config(incremental='time') }}
select site, strategy, time, component, node
from {{ ref('stg_energy') }}
group by all
having count(*) > 1
