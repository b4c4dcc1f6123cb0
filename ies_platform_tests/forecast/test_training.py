import json
from datetime import date, timedelta

import numpy as np
import pytest
from safetensors import safe_open

from ies_platform.errors import InputError
from ies_platform.forecast import forecaster as forecaster_module
from ies_platform.forecast.feedback import Feedback, fit_feedback
from ies_platform.forecast.forecaster import Forecaster
from ies_platform.forecast.prediction import LSTM, PROFILE, Predictor
from ies_platform.forecast.training import inputs_digest, train
from ies_platform_tests.helpers import load, market, sound_history

MONTH = date(2025, 3, 1)


def office(folder, days_before=70, change_from_day=None, per_hour=1):
    """Busy working days and quiet weekends, with noise, until a week into the month."""
    first, hours = MONTH - timedelta(days_before), np.arange((days_before + 7) * 24 * per_hour) // per_hour
    working = ((first.weekday() + hours // 24) % 7 < 5) & (abs(hours % 24 - 12) < 5)
    demand = 100 + 80 * working + np.random.default_rng(0).normal(0, 6, len(hours))
    if change_from_day is not None:
        demand[(days_before + change_from_day) * 24 * per_hour :] *= 2
    components = {"l": load("demand"), "grid": market(1)}
    return sound_history(folder, components, {"demand": ("kW", demand)}, first, step=f"{60 // per_hour} min")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    history = office(tmp_path_factory.mktemp("office"))
    return history, train(history, MONTH)


def forecast(history, forecaster, day, leads=24):
    clock = history.site.clock
    return Predictor(history, forecaster).predict(clock.start_of(clock.steps(day)), leads)["demand"]


def test_the_lstm_learns_the_working_week(trained):
    (score,) = trained[1].scores
    assert score.model == "lstm 2025-03"
    assert score.mae < score.mae_yesterday / 2
    # Two noises of deviation 6 differ by 6 * 2 / sqrt(pi) on average.
    assert score.mae_last_week == pytest.approx(6.77, rel=0.15)


def test_training_is_seeded_and_blind_to_the_month_and_its_eve(trained, tmp_path):
    history, forecaster = trained
    again = train(office(tmp_path, change_from_day=-1), MONTH)
    assert all((again.weights[name] == weights).all() for name, weights in forecaster.weights.items())
    assert (again.feedback, again.inputs_digest) == (forecaster.feedback, forecaster.inputs_digest)
    assert inputs_digest(office(tmp_path, change_from_day=-2), MONTH) != inputs_digest(history, MONTH)


def test_a_forecast_does_not_move_with_the_future(trained, tmp_path):
    history, forecaster = trained
    changed = office(tmp_path, change_from_day=2)
    days = [MONTH + timedelta(n) for n in (1, 2)]
    one, other = (np.concatenate([forecast(h, forecaster, day).value for day in days]) for h in (history, changed))
    assert (one[:25] == other[:25]).all()
    assert (one[25] != other[25]).any()


def test_quantiles_are_ordered_and_far_leads_are_labelled_naive(trained):
    found = forecast(*trained, MONTH, leads=60)
    assert (np.diff(found.quantiles, axis=0) >= 0).all()
    assert (found.origin[0, 0], found.origin[0, -1]) == (LSTM, PROFILE)


def test_quarter_hours_are_forecast_too(tmp_path):
    history = office(tmp_path, per_hour=4)
    (score,) = train(history, MONTH).scores
    assert score.model == "lstm 2025-03"
    assert score.mae < 0.7 * score.mae_yesterday


def test_short_history_falls_back_to_a_naive_model(tmp_path):
    forecaster = train(office(tmp_path, days_before=30), MONTH)
    assert (forecaster.weights, forecaster.scores[0].model) == ({}, "naive daily profile")


def test_the_file_is_safetensors_and_gives_the_same_forecasts(trained, tmp_path):
    history, forecaster = trained
    forecaster.save(tmp_path / "m")
    with safe_open(tmp_path / "m", "numpy") as file:
        assert json.loads(file.metadata()["forecaster"])["format_version"] == 1
    loaded = Forecaster.load(tmp_path / "m")
    assert (forecast(history, loaded, MONTH).quantiles == forecast(history, forecaster, MONTH).quantiles).all()


def test_newer_and_damaged_files_are_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(forecaster_module, "FORMAT_VERSION", 2)
        Forecaster("2025-03", "").save(tmp_path / "m")
    with pytest.raises(InputError, match="newer release"):
        Forecaster.load(tmp_path / "m")
    (tmp_path / "m").write_bytes(b"junk")
    with pytest.raises(InputError, match="damaged"):
        Forecaster.load(tmp_path / "m")


def test_feedback_recovers_the_gain_and_decay_of_the_errors():
    latest, hours = np.random.default_rng(0).normal(size=50), np.tile(np.arange(12.0), (50, 1))
    assert fit_feedback(0.5 * latest[:, None] * 0.9**hours, latest, hours) == Feedback(0.5, 0.9)
