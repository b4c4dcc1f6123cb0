from datetime import date, time

import pytest

from ies_platform.errors import InputError
from ies_platform.model.loading import load_site
from ies_platform.site.clock import Clock
from ies_platform.site.reader import site_warnings

HEAD = "version: 1\ntimezone: Europe/Berlin\ncurrency: EUR\nstep: 1 h\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "site.yaml").write_text(text, encoding=encoding)
    return load_site(tmp_path / "site.yaml")


def problems(tmp_path, text):
    with pytest.raises(InputError) as raised:
        read(tmp_path, text)
    return {problem.place: problem.message for problem in raised.value.problems}


def test_all_errors_come_at_once_with_line_and_remedy(tmp_path):
    found = problems(
        tmp_path,
        HEAD.replace("Berlin", "Berlim")
        + """feeds:
  m: {file: m.csv, series: {demand: {column: a, unit: kW}}}
components:
  a: {type: load, node: n, demand: demnd}
  b: {type: market, node: n, buy: {price: demand, limt: 5 kW}}
  c: {type: storag}
  d: {type: converter, input: n, outputs: {h: 0.9}, capacity: 5 kWh}
  a: {type: load, node: n, demand: 1 kW}
dispatch: {start: 2025-02-30, horizon: 90 min}
""",
    )
    assert "Did you mean 'Europe/Berlin'?" in found["line 2, timezone"]
    assert "Did you mean 'demand'?" in found["line 8, components.a.demand"]
    assert "is a power" in found["line 9, components.b.buy.price"]
    assert "Did you mean 'limit'?" in found["line 9, components.b.buy.limt"]
    assert "Did you mean 'storage'?" in found["line 10, components.c.type"]
    assert "wrong dimension" in found["line 11, components.d.capacity"]
    assert "twice" in found["line 12, components.a"]
    assert "not a day" in found["line 13, dispatch.start"]
    assert "whole number" in found["line 13, dispatch.horizon"]
    assert len(found) == 9


def test_required_keys(tmp_path):
    assert set(problems(tmp_path, "unserved_price: 1 EUR/kWh")) == {"version", "timezone", "currency", "step"}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (HEAD.replace("version: 1", "version: 2"), "reads version 1"),
        (HEAD.replace("1 h", "45 min"), "must divide the hour"),
        (HEAD + "a: [b\n", "not valid YAML"),
        ("", "holds no keys"),
        (HEAD + "a: &a [*a]\n", "expands to"),
        (HEAD + "location: {latitude: 1, longitude: .nan}", "bare number"),
        (HEAD + "location: {latitude: 1, longitude: 1, holidays: XX}", "No holidays"),
        (HEAD + "components: {a: {type: load, node: n, demand: }}", "has no value"),
        (HEAD + "components: {a: {type: market, node: n}}", "neither buys nor sells"),
        (HEAD + "components: {a: {type: renewable, node: n, output: 1 kW}}", "missing"),
        (HEAD + "plans: {p: {period: {from: 2025-02-01, to: 2025-01-01}, typical_days: 1, discount_rate: 0}}", "ends"),
        (HEAD + "feeds: {a: &f {file: f, series: {s: {column: c, unit: kW}}}, b: *f}", "of this name too"),
    ],
)
def test_refusals(tmp_path, text, says):
    assert says in " ".join(problems(tmp_path, text).values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_and_times_stay_as_written(tmp_path, encoding):
    site = read(
        tmp_path,
        HEAD
        + """components:
  1: &load {type: load, node: no, demand: 1 kW}
  Wärme: {<<: *load, demand: [2 kW, 1 MW]}
dispatch: {start: 2025-01-01, horizon: 24 h, gate: 12:30}
""",
        encoding,
    )
    assert site.components["1"].node == site.components["Wärme"].node == "no"
    assert site.components["Wärme"].demand.constant == 1002
    assert site.gate == time(12, 30)


def test_a_misspelt_node_is_pointed_out(tmp_path):
    text = (
        "components: {a: {type: load, node: heet, demand: 1 kW}, b: {type: market, node: heat, buy: {price: 1 ct/kWh}}}"
    )
    warnings = [problem.message for problem in site_warnings(read(tmp_path, HEAD + text))]
    assert "Nothing supplies node 'heet'. Did you mean 'heat'?" in warnings


def test_steps_start_on_the_local_hour_in_india():
    clock = Clock("Asia/Kolkata", 3600)
    assert str(clock.times(clock.steps(date(2025, 1, 2)))[0]) == "2025-01-01 18:30:00+00:00"
