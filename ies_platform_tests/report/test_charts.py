"""The chart kit, by the geometry of what it draws."""

import re
from datetime import date
from xml.etree.ElementTree import fromstring

import numpy as np
import polars as pl
import pytest
from pytest import approx

from ies_platform.model.loading import load_site
from ies_platform.report.carriers import Carriers
from ies_platform.report.charts.axes import labelled
from ies_platform.report.charts.graph import Edge, graph
from ies_platform.report.charts.sankey import Link, Stop, sankey
from ies_platform.report.charts.series import Series, lines, stacked
from ies_platform.report.charts.svg import svg_of
from ies_platform.report.dispatch_chart import Timeline
from ies_platform.report.numbers import amount
from ies_platform_tests.helpers import converter, load, market, site_file


def marks(chart, tag):
    """By their tooltips."""
    return {mark.findtext("title"): mark.attrib for mark in chart.body.iter(tag) if mark.findtext("title")}


def test_a_stack_piles_up_each_side_of_zero():
    series = [Series(name, "red", np.array(kw)) for name, kw in (("a", [10, 10]), ("b", [0, 20]), ("c", [-10, -30]))]
    paths = marks(stacked("t", "kW", labelled(["x", "y"]), series), "path")
    # The axis runs from 30 down to -30 in 600 units, and each path ends at zero.
    levels = {name: [30 - int(y) / 10 for y in re.findall(r"V(\d+)", path["d"])] for name, path in paths.items()}
    assert levels == {"b": [10, 30, 0], "a": [10, 0], "c": [-10, -30, 0]}
    assert list(paths) == ["b", "a", "c"]  # the inner one is painted over the outer


def test_a_line_breaks_where_values_are_missing_and_large_units_are_scaled():
    chart = lines("t", "kW", labelled("abcd"), [Series("a", "red", np.array([2e4, np.nan, 3e4, 3e4]))])
    assert re.findall(r"M(\d)", marks(chart, "path")["a"]["d"]) == ["0", "2"]
    assert chart.title == "t (MW)"
    assert [amount(12345.6, unit) for unit in ("kg", "EUR", "kWh")] == ["12.3 t", "12,346 EUR", "12.3 MWh"]


def test_a_sankey_is_to_scale_and_cuts_a_loop_at_its_smallest_link():
    sun, power, cell, town = (Stop(name, "red") for name in ("sun", "power", "cell", "town"))
    flows = [(sun, power, 90), (power, cell, 30), (cell, power, 10), (power, town, 70)]
    bars = marks(sankey("t", "kWh", [Link(*flow, "red") for flow in flows]), "rect")
    heights = {name: 100 * float(bar["height"]) / float(bars["power"]["height"]) for name, bar in bars.items()}
    assert heights == approx(
        {"sun": 90, "power": 100, "cell": 30, "town": 70, "to power": 10, "from cell": 10}, abs=0.1
    )
    assert float(bars["sun"]["x"]) < float(bars["power"]["x"]) < float(bars["cell"]["x"]) < float(bars["to power"]["x"])


@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_a_network_s_nodes_stand_apart_and_darken_with_their_value(count):
    edges = [Edge(str(n), str(n // 3), 1, "") for n in range(1, count)]
    chart = graph("t", "g/kWh", {str(n): float(n) for n in range(count)}, edges, count)
    nodes = list(marks(chart, "circle").values())
    assert len({(node["cx"], node["cy"]) for node in nodes}) == count
    lightness = [sum(bytes.fromhex(node["fill"][1:])) for node in nodes]
    assert lightness == sorted(set(lightness), reverse=True)
    assert fromstring(svg_of([chart])).get("width") == "780"


def test_time_is_local_and_a_day_may_have_25_hours(tmp_path):
    site = load_site(site_file(tmp_path))
    axis = Timeline.of_steps(site, site.clock.times(site.clock.steps(date(2025, 10, 26)))).axis
    assert axis.ticks[:3] == [(0, "00:00"), (4 / 25, "03:00"), (7 / 25, "06:00")]


def test_days_fall_into_weeks():
    weeks = Timeline.of_days(date(2025, 1, 1), date(2025, 1, 16), 7)
    rows = pl.DataFrame({"day": [date(2025, 1, day) for day in (1, 7, 16)], "kwh": [1, 2, 4]})
    assert weeks.values(rows.with_columns(weeks.slot()), "kwh") == approx([3, np.nan, 4], nan_ok=True)


def test_every_component_has_a_colour_of_its_own(tmp_path):
    components = {f"unit {n}": converter("gas", {"power": 0.4}, 1) for n in range(40)}
    components |= {"l": load("1 kW"), "gas": market(1, node="gas")}
    carriers = Carriers(load_site(site_file(tmp_path, components)))
    assert len({carriers.colour(name) for name in components}) == 42
