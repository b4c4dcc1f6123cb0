import numpy as np

from ies_platform.feeds.history import NEVER, History
from ies_platform.forecast.training import cutoff_s, train
from ies_platform.forecast.trust import trusted
from ies_platform_tests.forecast.offices import MONTH, changed, errors, office_kw, site_with, steps_of, working_hours
from ies_platform_tests.helpers import observations_of


def test_validation_reaches_the_history_with_the_time_of_each_flag(tmp_path):
    """Hours 30 to 39 are stuck, which shows when the sixth of them ends. Hour 50 is repaired when hour 51 ends."""
    demand = 100.0 + np.arange(8 * 24) % 24
    demand[30:40], demand[50] = 110, np.nan
    site = site_with(tmp_path, demand).site
    rows = observations_of(site)
    history = History.of(site, rows)
    steps = history["demand"].steps[1:-1]

    def left_out(hour):
        kept = trusted(history, site.clock.start_of(steps[hour]))["demand"]
        return np.flatnonzero(np.isnan(kept.actual(steps[:hour]))).tolist()

    assert left_out(35) == []
    assert left_out(36) == [*range(30, 36)]
    assert left_out(60) == [*range(30, 40), 50]
    assert (History.of(site, rows.drop("quality", "quality_known_at"))["demand"].flagged_s == NEVER).all()


def test_a_two_rate_series_is_learnt_although_it_looks_stuck(tmp_path):
    site = site_with(tmp_path, np.where(working_hours(49), 30, 10)).site
    history = History.of(site, observations_of(site))
    assert (history["demand"].flagged_s[1:-1] != NEVER).all()
    assert errors(history, train(history, MONTH), steps_of(history, 0, 5)).max() < 1e-4


def test_a_meter_that_is_stuck_for_weeks_is_no_habit(tmp_path):
    history = site_with(tmp_path, office_kw())
    stuck = steps_of(history, -40, -10)
    past = trusted(changed(history, stuck, 120, flagged_s=0), cutoff_s(history.site, MONTH))
    assert np.isnan(past["demand"].actual(stuck)).all()
