-- A day's emissions are what the markets brought in, less the CO2 delivered, and all that came in was taken.
select
    site,
    strategy,
    day,
    any_value(emissions_kg) as emitted_kg,
    sum(brought_in_kg) as all_brought_in_kg,
    sum(co2_delivered_kg) as all_delivered_kg,
    sum(taken_kg) as all_taken_kg
from {{ ref('mart_daily_emissions') }}
join {{ ref('daily_results') }} using (site, strategy, day)
group by all
having greatest(abs(all_brought_in_kg - all_delivered_kg - emitted_kg), abs(all_taken_kg - all_brought_in_kg))
    > 1e-4 + 1e-8 * abs(all_brought_in_kg)
