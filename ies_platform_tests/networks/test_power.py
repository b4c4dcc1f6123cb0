import math

import polars as pl
import pytest
from pytest import approx

from benchmarks.district_systems import tables
from ies_platform.errors import InputError
from ies_platform.model.loading import load_site
from ies_platform_tests.helpers import NETWORKS, branch, load, market, needs_shared, one_hour, reference, site_file

CASES = ("ieee14", "ieee57", "ieee118", "ieee14_congested", "ieee57_congested")


def reference_cost(case):
    return pl.read_csv(NETWORKS / "dcopf_reference.csv").filter(case=case)["one_over_x_tap_usd_per_h"].item()


@needs_shared
@pytest.mark.parametrize("case", CASES)
def test_the_optimal_power_flow_of_the_reference_tables(tmp_path, case):
    grid = tables(case, "power", generators=str(NETWORKS / case / "generators.csv"))
    assert one_hour(tmp_path, currency="USD", networks={"grid": grid}).cost / 24 == approx(reference_cost(case), 2e-9)


def case_file(folder, bus, gen, lines, gencost, more=""):
    matrices = {"bus": bus, "gen": gen, "branch": lines, "gencost": gencost}
    text = "function mpc = a_case\n% What's in it\nmpc.version = '2';\nmpc.baseMVA = 100.0;\n"
    for name, rows in matrices.items():
        text += f"mpc.{name} = [\n" + "".join("\t" + "\t".join(map(str, row)) + "; % NG\n" for row in rows) + "];\n"
    (folder / "case.m").write_text(text + more)
    return {"grid": {"type": "power", "matpower": "case.m"}}


def bus(number, load_mw=0, kind=1, shunt_mw=0):
    return number, kind, load_mw, 0, shunt_mw, 0, 1, 1, 0, 110, 1, 1.1, 0.9


def gen(at, most_mw, least_mw=0, status=1):
    return at, 0, 0, 0, 0, 1, 100, status, most_mw, least_mw


def line(start, end, x, rating_mw=0, tap=0, shift=0, status=1):
    return start, end, 0.01, x, 0, rating_mw, 0, 0, tap, shift, status, -360, 360


@needs_shared
def test_a_matpower_case_gives_the_same_cost(tmp_path):
    buses, lines, gens = (reference("ieee118", name).rows() for name in ("buses", "branches", "generators"))
    networks = case_file(
        tmp_path,
        [bus(number, mw) for number, mw, _ in buses],
        [gen(at, most, least) for _, at, least, most, _, _ in gens],
        [line(start, end, x, rating, tap) for _, start, end, _, x, tap, rating in lines],
        [(2, 0, 0, 3, 0, price, 0) for *_, price, _ in gens],
    )
    assert one_hour(tmp_path, networks=networks).cost / 24 == approx(reference_cost("ieee118"), 2e-9)


def test_matpowers_shifts_shunts_outages_and_fuels(tmp_path):
    """Two equal lines share 100 MW. A shift of 0.02 rad on 0.1 p.u. drives 10 MW round them."""
    networks = case_file(
        tmp_path,
        [bus(1), bus(2, 95, shunt_mw=5), bus(3, 50, kind=4)],
        [gen(1, 500), gen(2, 500, status=0)],
        [line(1, 2, 0.1), line(1, 2, 0.05, tap=2, shift=math.degrees(0.02)), line(1, 2, 0.1, status=0), line(2, 3, 1)],
        [(2, 0, 0, 2, 30, 7), (2, 0, 0, 2, 1, 0)],
    )
    networks["grid"]["carbon_by_fuel"] = {"NG": "0.4 kg/kWh"}
    run = one_hour(tmp_path, networks=networks)
    assert [run.flow(f"grid_line_{n}", "grid_2")[0] for n in (1, 2)] == approx([60_000, 40_000])
    assert (run.cost / 24, run.carbon("grid_load_2", "grid_2")[0]) == approx((3007, -40_000))


@pytest.mark.parametrize(
    ("cost", "least_mw", "per_hour"),
    [
        ((2, 0, 0, 3, 0.1, 10, 5), 0, 0.1 * 50**2 + 10 * 50 + 5 + 50 * 20),  # its slope reaches 20 at 50 MW
        ((1, 0, 0, 3, 10, 100, 40, 550, 100, 2350), 10, 550 + 60 * 20),  # slopes of 15 and 30
        ((2, 0, 0, 2, 35, 0), 25, 25 * 35 + 75 * 20),
    ],
)
def test_matpowers_cost_curves_beside_a_plant_at_20(tmp_path, cost, least_mw, per_hour):
    gens, costs = [gen(1, 100, least_mw), gen(2, 100)], [cost, (2, 0, 0, 2, 20, 0)]
    networks = case_file(tmp_path, [bus(1), bus(2, 100)], gens, [line(1, 2, 0.1)], costs)
    assert one_hour(tmp_path, networks=networks).cost / 24 == approx(per_hour)


@pytest.mark.parametrize(
    ("cost", "more", "says"),
    [
        ((2, 0, 0, 2, 1, 0), "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", "line 18: This is code"),
        ((2, 0, 0, 2, 1, 0), "mpc.dcline = [1 2 1 10 9];", "DC lines are not read"),
        ((2, 0, 0, 3, -1, 50, 0), "", "line 16: This cost's price must not fall"),
        ((2, 0, 0, 3, "1/3", 1, 0), "", "line 16: A row of `gencost` needs"),
    ],
)
def test_what_a_case_file_cannot_say_is_refused(tmp_path, cost, more, says):
    networks = case_file(tmp_path, [bus(1), bus(2, 1)], [gen(1, 9)], [line(1, 2, 0.1)], [cost], more)
    with pytest.raises(InputError, match=says):
        load_site(site_file(tmp_path, networks=networks))


def test_nodal_prices_of_a_congested_triangle_and_of_an_island(tmp_path):
    """Line a-c carries 2/3 of a's output and 1/3 of b's. One more kW at c takes 2 more from b and 1 less from a."""
    components = {
        "cheap": market(0.1, node="a"),
        "dear": market(0.3, node="b"),
        "town": load("90 kW", "c"),
        "ab": branch("line", "a", "b", reactance=0.5, tap=2),
        "bc": branch("line", "b", "c", reactance=1),
        "ac": branch("line", "a", "c", reactance=1, limit="50 kW"),
        "diesel": market(0.7, node="x"),
        "farm": load("5 kW", "y"),
        "xy": branch("line", "x", "y", reactance=1),
    }
    run = one_hour(tmp_path, components)
    assert [run.flow("cheap", "a")[0], run.flow("dear", "b")[0]] == approx([60, 30])
    prices = dict(run.table("node_prices").select("node", "price").iter_rows())
    assert prices == approx({"a": 0.1, "b": 0.3, "c": 0.5, "x": 0.7, "y": 0.7})
