"""The carbon statement, against figures worked out by hand."""

import csv
import io
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

from ies_platform.home import Home
from ies_platform.model.loading import load_site
from ies_platform.report.carriers import Carriers
from ies_platform.report.periods import Period
from ies_platform.report.statement.accounts import Statement
from ies_platform.report.statement.fuels import kind_of
from ies_platform.report.statement.wording import cautions
from ies_platform.warehouse.report_queries import site_reader
from ies_platform_tests.helpers import at_hours, converter, load, market, renewable, site_file, store


def figures(text):
    """Values by section, item and whichever of component, source and note tells a row from its neighbours."""
    found = {}
    for row in csv.DictReader(io.StringIO(text)):
        names = [row["component"], row["source"], row["note"] * (row["section"] == "reconciliation")]
        found[row["section"], row["item"], *filter(None, names)] = float(row["value"]) if row["value"] else row["note"]
    return found


def test_a_metered_month_and_year_by_hand(tmp_path, ies, home):
    """Each hour: 10 kWh of power at 0.5 kg, and 20 kWh of gas at 0.2 kg for the heating.

    On 31 January the battery takes 4 kWh more at 23:00, which carries 2 kg into February. On 1 February it gives
    them back at 00:00, and at 12:00 the sun gives 30 kWh, of which 20 are sold. One hour's demand is missing.
    """
    demand = np.full(48, 10.0)
    demand[30] = np.nan
    series = {
        "demand": ("kW", demand),
        "sun": ("kW", at_hours(0, {36: 30}, 48)),
        "grid_meter": ("kW", at_hours(10, {23: 14, 24: 6, 36: -20}, 48)),
        "battery_meter": ("kW", at_hours(0, {23: -4, 24: 4}, 48)),
    }
    components = {
        "offices": load("demand"),
        "heating": load("18 kW", "heat"),
        "grid": market(0.25, 0.1, carbon="0.5 kg/kWh") | {"metered": "grid_meter"},
        "main": market(0.05, node="gas", carbon="0.2 kg/kWh", life_cycle_carbon="30 g/kWh"),
        "boiler": converter("gas", {"heat": 0.9}, 50, metered="18 kW"),
        "pv": renewable("sun"),
        "battery": store(10, metered="battery_meter"),
    }
    path = site_file(tmp_path, components, series, date(2025, 1, 31))
    days = ("--from", "2025-01-31", "--to", "2025-02-01")
    ies("run", path, *days, "--strategy", "rules")
    simulated = ies("statement", path)
    assert "though the site has meters" in simulated.err
    assert figures(simulated.out)["about", "basis"] == "a simulation of rules"

    ies("run", path, *days, "--strategy", "measured")
    latest = ies("statement", path)
    assert "only 1 of the 28 days of February 2025" in latest.err
    february = figures(latest.out)
    assert february["about", "basis"] == "meters"
    expected = {
        ("total", "direct"): 96,
        ("total", "purchased_energy"): 113,  # 22 hours of 10 kWh, and one of 6
        ("total", "emissions"): 209,
        ("total", "life_cycle"): 14.4,
        ("total", "held_in_storage"): 0,
        ("by_source", "bought", "grid"): 226,
        ("by_source", "paid", "grid"): 56.5,
        ("by_load", "carbon", "offices"): 115,
        ("by_load", "energy", "offices"): 240,
        ("by_load", "energy", "grid"): None,  # what was sold was all sun, and carries nothing
        ("by_load_and_source", "carbon", "heating", "main"): 96,
        ("storage", "at_start", "battery"): 2,
        ("reconciliation", "in", "Held in storage at the start"): 2,
        ("reconciliation", "out", "Used by loads and vehicles"): 211,
        ("reconciliation", "difference", "In less out"): 0,
        ("factor", "mean", "grid"): 0.5,
        ("life_cycle", "factor", "main"): 0.03,
        ("data", "repaired", "demand"): 100 / 24,
        ("data", "repaired"): 100 / 96,
    }
    assert {key: february.get(key) for key in expected} == approx(expected, abs=1e-5)

    january, year = (figures(ies("statement", path, "--period", period).out) for period in ("2025-01", "2025"))
    assert [january["total", item] for item in ("emissions", "held_in_storage")] == approx([96 + 122, 2])
    assert [year["total", item] for item in ("emissions", "held_in_storage")] == approx([218 + 209, 0])
    assert (year["about", "days_covered"], year["about", "days_in_period"]) == (2, 365)

    # Had February started afresh, the battery's 2 kg would have vanished, and yet reached the offices.
    with site_reader(Home(home), "site") as read:
        statement = Statement.read(Carriers(load_site(path)), read, Period.of(2025), "measured")
    statement.rows["days"] = statement.rows["days"].with_columns(received_kg=pl.lit("{}"))
    assert statement.came_in["Stores' change between separate runs"] == approx(-2)
    assert "It does not reconcile, by -2.00 kg. Run these days again." in cautions(statement)

    ies("report", path, "--out", tmp_path / "report.html", "--period", "2025-01", "--strategy", "rules")
    page = (tmp_path / "report.html").read_text()
    assert "January 2025, from meters" in page
    assert '>Emissions</td><td class="n">218.0<' in page

    assert "rules from 2025-01-31 to 2025-02-01" in ies("statement", path, "--period", "2024", status=2).err
    assert "--strategy mpc" in ies("statement", path, "--strategy", "mpc", status=2).err
    assert "Did you mean 'measured'" in ies("statement", path, "--strategy", "measure", status=2).err


def test_capture_and_exports_reconcile_and_names_stay_text(tmp_path, ies):
    """Each hour a CHP burns 100 kWh of gas, 20 kg, and 15 kg of that is captured and stored.

    The 5 kg that are left go half to 40 kWh of heat, and half to 40 kWh of power, of which 25 are sold and 15 run the
    capture. That takes its carbon back into the CHP, so the heat has 40/65 of the 5 kg and the sales 25/65.
    An air capture plant stores another 2 kg with free wind. The idle store starts with 1 kg.
    """
    capture = {"input": "power", "energy_use": "1 kWh/kg", "max_share": 0.75}
    air = {"type": "capture", "input": "field", "energy_use": "1 kWh/kg", "capacity": "2 kg/h"}
    components = {
        "=1+1": load("40 kW", "heat"),
        "007": market(0.05, node="gas", carbon="0.2 kg/kWh"),
        "Süd;@sum": market(sell=0.01),
        "well": market(sell="-20 EUR/t", node="co2"),
        "chp": converter("gas", {"power": 0.4, "heat": 0.4}, 40, capture=capture),
        "air": air,
        "wind": renewable("100 kW", node="field"),
        "spare": store(10, initial=0.5, least=0.5, node="field", initial_carbon="0.2 kg/kWh", wear_cost="1 EUR/kWh"),
    }
    nodes = {"gas": {"co2": "0.2 kg/kWh"}, "co2": {"carrier": "co2"}}
    path = site_file(tmp_path, components, nodes=nodes, carbon={"price": "200 EUR/t"})
    ies("run", path, "--from", "2025-01-06", "--to", "2025-01-07", "--strategy", "perfect")
    assert "Missing: 2025-01-01 to 2025-01-05, 2025-01-08 to" in ies("statement", path, "--out", tmp_path / "s.csv").err
    assert (tmp_path / "s.csv").read_bytes().startswith(b"\xef\xbb\xbfsection,")
    found = figures((tmp_path / "s.csv").read_text("utf-8-sig"))
    hourly = {
        ("total", "fuels"): 20,
        ("total", "co2_delivered"): 17,
        ("total", "direct"): 3,
        ("total", "captured"): 17,
        ("total", "exported"): 5 * 25 / 65,
        ("by_source", "carbon", "'007"): 20,
        ("by_load", "carbon", "'=1+1"): 5 * 40 / 65,
        ("by_load", "energy", "Süd;'@sum"): 25,
        ("reconciliation", "in", "Captured from the air"): 2,
        ("reconciliation", "out", "Left with CO2 stored for good or delivered"): 17,
        ("reconciliation", "difference", "In less out"): 0,
    }
    assert {key: found[key] / 48 for key in hourly} == approx(hourly, abs=1e-5)
    assert found["total", "held_in_storage"] == approx(1)


@pytest.mark.parametrize(
    ("users", "nodes", "expected"),
    [
        ({"u": converter("x", {"heat": 0.9}, 1)}, {}, ("fuel", False)),
        ({"u": converter("x", {"heat": 3}, 1)}, {}, ("purchased energy", False)),
        ({"u": converter("x", {"heat": 0.9}, 1), "l": load("1 kW", "x")}, {}, ("purchased energy", False)),
        (
            {"u": {"type": "boiler", "input": "x", "efficiency": 0.9, "capacity": "1 kW"}, "l": load("1 kW", "x")},
            {},
            ("fuel", False),
        ),
        ({"u": converter("x", {"heat": 0.9}, 1)}, {"x": {"co2": "0 kg/kWh"}}, ("purchased energy", True)),
        ({"u": converter("x", {"heat": 0.9}, 1)}, {"x": {"carrier": "hydrogen"}}, ("purchased energy", True)),
        ({"u": converter("x", {"heat": 3}, 1)}, {"x": {"carrier": "methane"}}, ("fuel", True)),
    ],
)
def test_a_fuel_is_stated_or_told_by_its_users(tmp_path, users, nodes, expected):
    components = {"m": market(1, node="x"), "h": load("1 kW", "heat"), **users}
    assert kind_of(Carriers(load_site(site_file(tmp_path, components, nodes=nodes))), "x") == expected
