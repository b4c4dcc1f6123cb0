-- Mean absolute error of mpc's forecasts over all leads, beside the seasonal naive ones, and the share of outcomes
-- between p10 and p90. The first lead, on which mpc acts, also stands alone.
-- One row per site, series, month and model.
{{ config(incremental='month') }}
select
    site,
    series,
    cast(date_trunc('month', day) as date) as month,
    model,
    unit,
    count(*) as forecasts,
    avg(abs(error)) as mae,
    avg(error) as bias,
    avg(abs(error_yesterday)) as mae_yesterday,
    avg(abs(error_last_week)) as mae_last_week,
    avg(cast(within_band as integer)) as band_coverage,
    avg(abs(error)) filter (where lead_hours = 0) as mae_first_lead,
    avg(band_width) as band_width
from {{ ref('stg_forecast_errors') }}
group by all
order by all
