-- What mpc forecast beside what happened, and beside the seasonal naive forecasts as known at the time.
-- Published values are no forecasts and are left out. One row per site, series, issue and step.
with forecasts as (
    select *, epoch(time - issued_at) / 3600 as lead_hours
    from {{ ref('forecasts') }}
    where model <> 'published'
)

select
    forecasts.site,
    forecasts.series,
    forecasts.day,
    forecasts.issued_at,
    forecasts.time,
    forecasts.lead_hours,
    forecasts.model,
    actual.unit,
    forecasts.value - actual.value as error,
    actual.value between forecasts.p10 and forecasts.p90 as within_band,
    case when yesterday.known_at <= forecasts.issued_at then yesterday.value - actual.value end as error_yesterday,
    case when last_week.known_at <= forecasts.issued_at then last_week.value - actual.value end as error_last_week,
    forecasts.p90 - forecasts.p10 as band_width
from forecasts
join {{ ref('observations') }} as actual using (site, series, time)
left join {{ ref('observations') }} as yesterday
    on yesterday.site = forecasts.site
    and yesterday.series = forecasts.series
    and epoch(yesterday.time) = epoch(forecasts.time) - 86400
left join {{ ref('observations') }} as last_week
    on last_week.site = forecasts.site
    and last_week.series = forecasts.series
    and epoch(last_week.time) = epoch(forecasts.time) - 7 * 86400
