-- A series has one finite value in a step, with a reason unless it is ok.
{{ config(incremental='time') }}
select site, series, time
from {{ ref('stg_observations') }}
group by all
having count(*) > 1 or not bool_and(isfinite(value) and (quality = 'ok') = (reason is null))
