-- How many steps were sound, repaired, suspect, or left without a value between a series' first and last.
-- One row per site, series and local month.
with local_months as (
    -- Converting to local time is slow, and series and sites share their times.
    select timezone, time, cast(date_trunc('month', timezone(timezone, time)) as date) as month
    from (select distinct timezone, time from {{ ref('stg_observations') }})
),

counted as (
    select
        site,
        series,
        month,
        count(*) filter (quality = 'ok') as ok_steps,
        count(*) filter (quality = 'repaired') as repaired_steps,
        count(*) filter (quality = 'suspect') as suspect_steps,
        count(*) as steps
    from {{ ref('stg_observations') }}
    join local_months using (timezone, time)
    group by all
),

spans as (
    select
        site,
        series,
        timezone,
        step_hours * 3600 as step_s,
        epoch(min(time)) as first_s,
        epoch(max(time)) + step_hours * 3600 as end_s,
        generate_series(
            date_trunc('month', timezone(timezone, min(time))),
            date_trunc('month', timezone(timezone, max(time))),
            interval 1 month
        ) as months
    from {{ ref('stg_observations') }}
    group by site, series, timezone, step_hours
),

expected as (
    select
        site,
        series,
        cast(month as date) as month,
        cast(
            (
                least(end_s, epoch(timezone(timezone, month + interval 1 month)))
                - greatest(first_s, epoch(timezone(timezone, month)))
            ) / step_s as bigint
        ) as steps
    from spans, unnest(months) as listed (month)
)

select
    site,
    series,
    month,
    coalesce(ok_steps, 0) as ok_steps,
    coalesce(repaired_steps, 0) as repaired_steps,
    coalesce(suspect_steps, 0) as suspect_steps,
    expected.steps - coalesce(counted.steps, 0) as missing_steps,
    coalesce(ok_steps, 0) / expected.steps as ok_share
from expected
left join counted using (site, series, month)
order by all
