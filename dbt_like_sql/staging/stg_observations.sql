-- Observations with their local day. One row per site, series and step.
select
    site,
    observations.series,
    observations.time,
    cast(timezone(sites.timezone, observations.time) as date) as day,
    observations.value,
    observations.unit,
    observations.quality,
    observations.reason,
    observations.known_at,
    sites.timezone,
    sites.step_hours
from {{ ref('observations') }} as observations
join {{ ref('sites') }} as sites using (site)
