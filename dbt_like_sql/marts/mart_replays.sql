-- What a plan promised to save, beside what its plant saved when simulated under forecast error.
-- One row per site, plan, strategy, solution and stage.
select
    site,
    plan,
    strategy,
    solution,
    stage,
    first_day,
    last_day,
    promised_saving - fixed_cost as promised_net_saving,
    replayed_saving - fixed_cost as replayed_net_saving,
    replayed_saving / nullif(promised_saving, 0) as share_of_promise,
    promised_saving_kg,
    replayed_saving_kg,
    stale
from {{ ref('replay_results') }}
order by all
