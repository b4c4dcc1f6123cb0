from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from ies_platform.feeds.simulator import simulate
from ies_platform.site.schema import Location

START = datetime(2025, 1, 12, 23, tzinfo=UTC)  # local midnight


def rows(values, minutes=60, start=START):
    return "".join(f"{start + timedelta(minutes=minutes * n)},{v}\n" for n, v in enumerate(values) if v is not None)


def hours_after_start(times):
    return [(time - START) / timedelta(hours=1) for time in times]


def varied(count):
    return [10 + n % 5 for n in range(count)]


def test_bad_values_are_repaired_with_reasons_and_the_zero_stays(observed):
    found = observed("t,v\n" + rows([10, "NaN", "inf", -1, 0]), min="0 kW")
    assert found["value"].to_list() == [10, 7.5, 5, 2.5, 0]
    assert found["quality"].to_list() == ["ok", "repaired", "repaired", "repaired", "ok"]
    assert found["reason"].to_list() == [None, "missing", "not_finite", "below_min", None]
    assert hours_after_start(found["known_at"]) == [1, 5, 5, 5, 5]


def test_gaps_are_repaired_up_to_max_gap(observed):
    found = observed("t,v\n" + rows([1, 2, None, None, 5, 6, None, "", None, 10, 11, ""]), max_gap="2 h")
    assert found["value"].to_list() == [1, 2, 3, 4, 5, 6, 10, 11]


def test_a_bad_last_value_is_held_but_known_late(observed):
    found = observed("t,v\n" + rows([1, 2, 99]), max="50 kW")
    assert (found["value"][2], found["reason"][2], hours_after_start(found["known_at"])[2]) == (2, "above_max", 15)


def test_limits_apply_to_rows_before_they_are_averaged(observed):
    found = observed("t,v\n" + rows([1, 1, -1, 1], 15), unit="kWh", min="0 kWh")
    assert found.select("value", "quality").rows() == [(4, "repaired")]


def test_a_repeated_hour_that_is_there_once_is_reported(observed):
    found = observed("t,v\n" + "".join(f"2025-10-26 0{hour}:00,{hour}\n" for hour in range(6)))
    assert found["reason"].to_list() == [None, None, None, "missing", None, None, None]


def test_hourly_rows_that_turn_into_quarter_hours_keep_their_length(observed):
    content = "t,v\n" + rows(range(24)) + rows(range(100, 193), 15, START + timedelta(days=1))
    found = observed(content, step="15 min", unit="EUR/kWh")
    assert found["value"].to_list() == [*np.repeat(range(24), 4), *range(100, 193)]
    assert found["quality"].unique().to_list() == ["ok"]


@pytest.mark.parametrize(("row_minutes", "step_minutes"), [(15, 60), (60, 5), (10, 15), (30, 20)])
def test_energy_is_conserved_on_any_step(observed, row_minutes, step_minutes):
    energy_kwh = np.random.default_rng(row_minutes).uniform(0, 9, 12).round(2)
    found = observed("t,v\n" + rows(energy_kwh, row_minutes), step=f"{step_minutes} min", unit="kWh")
    assert found["value"].sum() * step_minutes / 60 == pytest.approx(energy_kwh.sum())


def test_when_values_become_known(observed):
    content = "t,v\n" + rows(varied(26))
    assert hours_after_start(observed(content, delay="30 min")["known_at"])[:2] == [1.5, 2.5]
    assert hours_after_start(observed(content, published="13:00")["known_at"]) == [-11] * 24 + [13] * 2
    assert hours_after_start(observed(content, step="30 min")["known_at"])[:3] == [1, 1, 2]


def test_spikes_and_stuck_runs_are_kept_and_flagged_once_they_show(observed):
    values = varied(240)
    values[200], values[210:217], values[220:230] = 90, [7] * 7, [0] * 10
    found = observed("t,v\n" + rows(values))
    flagged = found.with_row_index().filter(pl.col("index") >= 200, pl.col("index") < 232, quality="suspect")
    assert found["value"].to_list() == values
    assert flagged.filter(reason="spike", value=90)["index"].to_list() == [200]
    assert flagged.filter(reason="stuck")["index"].to_list() == list(range(210, 217))
    assert hours_after_start(flagged.filter(reason="stuck")["quality_known_at"]) == [216] * 6 + [217]
    assert not flagged.filter(value=0).height


@pytest.mark.parametrize(("unit", "suspect"), [("EUR/MWh", 24), ("W/m2", 24), ("kW", 0)])
def test_a_day_of_zeros_is_suspect_for_prices_and_sunshine(observed, unit, suspect):
    found = observed("t,v\n" + rows(varied(24) + [0] * 24 + varied(24)), unit=unit)
    assert found.filter(reason="all_zero").height == suspect


def test_the_simulator_gives_an_hour_the_same_values_in_any_range():
    place = Location(latitude=50, longitude=9)
    long = simulate("Europe/Berlin", place, 3, date(2090, 1, 1), date(2090, 12, 31))
    short = simulate("Europe/Berlin", place, 3, date(2090, 6, 1), date(2090, 6, 2))
    assert short.equals(long.join(short, on="time", how="semi", maintain_order="left"))
    assert long.select(pl.corr("heat_kw", "temperature_c")).item() < -0.8
    assert long.select(pl.corr("price_per_mwh", "wind_speed_m_s")).item() < -0.2
    assert 0.5 < (long["temperature_forecast_c"] - long["temperature_c"]).abs().mean() < 2
    assert 900 < long["irradiance_w_m2"].sum() / 1000 < 1400  # kWh/m2 a year in central Europe
