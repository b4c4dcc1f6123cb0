import json
import pickle
from datetime import date

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import save_file

from ies_platform.defs.forecast_assets import train_if_due
from ies_platform.defs.scope import Scope
from ies_platform.errors import InputError
from ies_platform.forecast import forecaster as forecaster_module
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.training import cutoff_s, inputs_digest, train
from ies_platform.home import Home
from ies_platform_tests.forecast.offices import (
    MONTH,
    changed,
    errors,
    forecast,
    model_names,
    office_kw,
    site_with,
    steps_of,
)


def assert_alike(one, other):
    assert (one.inputs_digest, one.recipes, one.scores) == (other.inputs_digest, other.recipes, other.scores)
    np.testing.assert_equal(one.models, other.models)


def test_the_working_week_is_learnt_down_to_the_noise(trained):
    (score,) = trained[1].scores
    assert score.model.startswith("lstm+linear")
    # Noise of deviation 6 is off by 6 sqrt(2 / pi) on average, and two such differ by 6 * 2 / sqrt(pi).
    assert 0.9 * 4.79 < score.mae < 1.15 * 4.79
    assert score.mae_last_week == pytest.approx(6.77, rel=0.15)
    assert score.promoted == (score.mae_challenger < score.mae_incumbent)


def test_training_is_seeded_and_blind_to_the_month_and_its_eve(trained):
    history, forecaster = trained
    assert_alike(train(changed(history, steps_of(history, -1, 6), 500), MONTH), forecaster)
    assert inputs_digest(changed(history, steps_of(history, -2, -2), 500), MONTH) != forecaster.inputs_digest


def test_a_month_does_not_depend_on_the_months_run_before(trained, tmp_path):
    history, forecaster = trained
    scope = Scope(Home(tmp_path))
    train_if_due(scope, history, date(2025, 2, 1))
    for due in (True, False):
        found, was_due = train_if_due(scope, history, MONTH)
        assert was_due == due
        assert_alike(found, forecaster)


def test_flagged_values_are_left_out_once_the_flag_is_known(trained):
    history, forecaster = trained
    steps, cutoff = np.r_[steps_of(history, -40, -39), steps_of(history, -5, -5)], cutoff_s(history.site, MONTH)
    assert_alike(*(train(changed(history, steps, junk, flagged_s=cutoff), MONTH) for junk in (0, 9000)))
    flagged_too_late = changed(history, steps, history["demand"].values, flagged_s=cutoff + 1)
    assert inputs_digest(flagged_too_late, MONTH) == forecaster.inputs_digest


def test_a_challenger_that_learnt_from_bad_weeks_is_not_promoted(tmp_path):
    """Demand follows a published signal, whose sign is wrong for two weeks that only the challenger learns from."""
    signal = np.random.default_rng(1).normal(0, 1, 77 * 24)
    demand = office_kw() + 30 * signal
    signal[41 * 24 : 55 * 24] *= -1
    history = site_with(tmp_path, demand, others={"signal": ("degC", signal, {"published": "06:00"})})
    forecaster = train(history, MONTH)
    assert (forecaster.scores[0].promoted, list(forecaster.models)) == (False, ["incumbent"])
    assert model_names(history, forecaster, steps_of(history, 0, 0)) == ["lstm+linear 2025-03 incumbent"]


@pytest.mark.parametrize(("keys", "least_kw", "most_kw"), [({"published": "06:00"}, 4, 12), ({}, 21, 32)])
def test_weather_helps_only_if_it_was_issued_ahead(tmp_path, keys, least_kw, most_kw):
    """Unseen, the weather's 30 kW of deviation leave an error of 30 sqrt(2 / pi) = 24 kW."""
    weather = np.random.default_rng(1).normal(0, 1, 57 * 24)
    history = site_with(tmp_path, office_kw(50) + 30 * weather, others={"weather": ("degC", weather, keys)})
    assert least_kw < errors(history, train(history, MONTH), steps_of(history, 0, 5), 12).mean() < most_kw


def test_a_simpler_model_takes_over_where_it_is_better(tmp_path):
    history = site_with(tmp_path, np.tile(np.random.default_rng(0).integers(50, 200, 168), 8))
    forecaster, steps = train(history, MONTH), steps_of(history, 0, 2)
    assert model_names(history, forecaster, steps) == ["naive last week"]
    assert errors(history, forecaster, steps).max() == 0


def test_quarter_hours_keep_their_shape_within_the_hour(tmp_path):
    """A machine draws 40 kW in each hour's first quarter. Hourly means would be off by (30 + 3 * 10) / 4 kW."""
    demand = 100 + np.tile([40, 0, 0, 0], 56 * 24)
    history = site_with(tmp_path, demand + np.random.default_rng(0).normal(0, 3, len(demand)), per_hour=4)
    assert errors(history, train(history, MONTH), steps_of(history, 0, 2), 96).mean() < 3


def test_short_history_falls_back_to_a_naive_model(tmp_path):
    forecaster = train(site_with(tmp_path, office_kw(30)), MONTH)
    assert (forecaster.models, forecaster.scores[0].model) == ({}, "naive daily profile")
    assert forecaster.scores[0].promoted is None


def test_saved_and_pickled_forecasters_give_the_same_forecasts(trained, tmp_path):
    history, forecaster = trained
    forecaster.save(tmp_path / "m")
    with safe_open(tmp_path / "m", "numpy") as file:
        assert json.loads(file.metadata()["forecaster"])["format_version"] == 2
    steps = steps_of(history, 0, 0)
    for copy in (Forecaster.load(tmp_path / "m"), pickle.loads(pickle.dumps(forecaster))):
        assert (forecast(history, copy, steps).quantiles == forecast(history, forecaster, steps).quantiles).all()


def test_a_version_1_file_opens_and_is_trained_again(tmp_path):
    history, home = site_with(tmp_path, office_kw(20)), Home(tmp_path / "home")
    layout = {"inputs": ["demand"], "targets": ["demand"], "published": [], "lead_hours": 37}
    saved = {
        "format_version": 1,
        "month": "2025-03",
        "inputs_digest": "0123456789abcdef",
        "layout": layout | {"means": {"demand": 100}, "scales": {"demand": 10}},
        "feedback": {"demand": {"gain": 0.5, "decay_per_hour": 0.9}},
        "scores": [{"series": "demand", "model": "lstm 2025-03", "mae": 1, "mae_yesterday": 2, "mae_last_week": 3}],
    }
    path = home.forecaster_file("site", "2025-03")
    path.parent.mkdir(parents=True)
    save_file({"head.bias": np.zeros(3, np.float32)}, path, {"forecaster": json.dumps(saved)})
    assert Forecaster.load(path).scores[0].mae == 1
    assert [train_if_due(Scope(home), history, MONTH)[1] for _ in range(2)] == [True, False]


def test_newer_and_damaged_files_are_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(forecaster_module, "FORMAT_VERSION", 3)
        Forecaster("2025-03", "").save(tmp_path / "m")
    with pytest.raises(InputError, match="newer release"):
        Forecaster.load(tmp_path / "m")
    (tmp_path / "m").write_bytes(b"junk")
    with pytest.raises(InputError, match="damaged"):
        Forecaster.load(tmp_path / "m")


@pytest.mark.parametrize("missing_days", [(39, 70), (55, 70), (5, 30), (0, 70)])
def test_long_gaps_in_the_past_still_give_forecasts(tmp_path, missing_days):
    """All the challenger's weeks, the held-back ones, most of the incumbent's, or everything."""
    demand = office_kw()
    demand[slice(*(24 * day for day in missing_days))] = np.nan
    history = site_with(tmp_path, demand)
    # From Tuesday on, a working day has been seen. Half the swing between day and night would be 40 kW.
    assert errors(history, train(history, MONTH), steps_of(history, 3, 4)).mean() < 25
