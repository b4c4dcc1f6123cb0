import pytest
from pytest import approx

from ies_platform.errors import InputError
from ies_platform.model.loading import load_site, sweep_sites
from ies_platform_tests.helpers import DAY, load, market, site_file

BUSES = "bus,load_mw\n1,0\n2,1.5\n3,0.5\n"
LINES = "from,to,x_pu,rating_mw\n1,2,0.1,2.5\n2,3,0.2,\n"


def grid(folder, buses=BUSES, lines=LINES, components=None, encoding="utf-8", site_keys=None, **keys):
    for name, text in (("buses", buses), ("lines", lines)):
        (folder / f"{name}.csv").write_text(text, encoding, newline="")
    networks = {"g": {"type": "power", "nodes": "buses.csv", "branches": "lines.csv", **keys}}
    components, series = {"m": market(1, node="g_1"), **(components or {})}, {"total": ("kW", [1, 2])}
    return load_site(site_file(folder, components, series, networks=networks, **(site_keys or {})))


@pytest.mark.parametrize(
    ("lines", "encoding"),
    [
        (LINES, "utf-8-sig"),
        ("#,from,to,x,rating_mva,note\n1,1,2,0.1,2.5,\n2,2,3,0.2,,\n", "utf-8"),
        (LINES.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("sep=;\nFrom bus;To bus;X [p.u.];Rating (kW);Note;\n1;2;0,1;2500;Süd;\n;;;;;\n2;3;0,2;;;\n", "cp1252"),
        ('# Our lines\n"from", "to", "x", "limit_kw"\n1, 2, 1e-1, "2500"\n\n2, 3, .2\n', "utf-8"),
    ],
)
def test_a_table_as_spreadsheets_save_it(tmp_path, lines, encoding):
    first, second = (grid(tmp_path, lines=lines, encoding=encoding).components[f"g_line_{n}"] for n in (1, 2))
    assert (first.start, first.end, first.reactance, first.limit.constant) == ("g_1", "g_2", 0.1, 2500)
    assert (second.reactance, second.limit) == (0.2, None)


def test_the_site_files_own_keys_come_before_the_rows_and_those_before_each(tmp_path):
    each = {"line": {"limit": "9 kW", "tap": 2}}
    site = grid(tmp_path, each=each, components={"g_line_1": {"tap": 3}}, without=["g_load_3"])
    lines = [site.components[f"g_line_{n}"] for n in (1, 2)]
    assert [(line.limit.constant, line.tap) for line in lines] == [(2500, 3), (9, 2)]
    assert "g_load_3" not in site.components


def test_a_name_may_start_with_a_hash(tmp_path):
    assert "g_line_# 1" in grid(tmp_path, lines="line,from,to,x\n# 1,1,2,1\n# 2,2,3,1\n").components


def test_loads_share_a_total_in_proportion(tmp_path):
    site = grid(tmp_path, demand="total", each={"load": {"scale": 10}})
    assert [site.components[f"g_load_{n}"].demand.at({"total": 8}) for n in (2, 3)] == approx([60, 20])


def test_an_edited_table_changes_the_plant(tmp_path):
    before, after = grid(tmp_path), grid(tmp_path, lines=LINES.replace("2.5", "2.6"))
    assert before.plant_digest != after.plant_digest and before.digest != after.digest


def test_a_sweep_changes_a_networks_keys_and_its_components(tmp_path):
    changes = {"set": {"networks.g.each.load.scale": 2, "components.g_line_1.limit": "1 kW"}, "without": ["g_load_3"]}
    sweeps = {"s": {"dispatch": {"from": str(DAY), "to": str(DAY)}, "cases": {"c": changes}}}
    site = grid(tmp_path, each={"load": {"scale": 1}}, site_keys={"sweeps": sweeps})
    found = sweep_sites(site, "s")["c"].components
    assert (found["g_load_2"].demand.constant, found["g_line_1"].limit.constant) == (3000, 1)
    assert "g_load_3" not in found


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"lines": LINES.replace("rating", "ratng")}, "lines.csv: line 1, column 'ratng_mw': .* Did you mean 'rating'"),
        ({"lines": LINES.replace("_mw", "")}, "column 'rating': This heading has no unit"),
        ({"lines": LINES.replace("_mw", "_km")}, "lines.csv: line 2, column 'rating_km': .* wrong dimension"),
        ({"lines": LINES.replace("0.2", "0")}, "lines.csv: line 3, column 'x_pu': 0 is out of range"),
        ({"lines": LINES.replace("0.2", "")}, "line 3, column 'x_pu': This cell is empty"),
        ({"lines": LINES.replace("2.5", "high")}, "line 2, column 'rating_mw': 'high' is not a number"),
        ({"lines": LINES.replace("2.5", "2,5")}, "line 2: This row has more cells"),
        ({"lines": LINES.replace("2,3", "2,4")}, "line 3, column 'to': The table of nodes has no '4'"),
        ({"buses": "bus;load_kw\n1;0\n2;1.500\n3;0\n"}, "'1.500' may be in thousands or not. Set .*`decimal`"),
        ({"buses": BUSES + "3,1\n"}, "line 5, column 'bus': Line 4 has the name '3' too"),
        ({"buses": ""}, "buses.csv: This table has no rows"),
        ({"nodes": "gone.csv"}, r"networks\.g\.nodes: Cannot read"),
        ({"each": {"line": {"tap": "big"}}}, r"^[^\n]*networks\.g\.each\.line\.tap: 'big' does not fit[^\n]*$"),
        ({"each": {"pipe": {}}}, "A power network has no 'pipe'"),
        ({"without": ["g_lod_2"]}, "Did you mean 'g_load_2'"),
        ({"columns": {"colour": None}}, r"columns\.colour: No table has it"),
        ({"components": {"g_load_2": load("1 kW")}}, "Network 'g' has a component of this name"),
        ({"atmosphere": "1 bar"}, "This is for gas networks"),
    ],
)
def test_a_fault_is_reported_where_it_is(tmp_path, keys, says):
    with pytest.raises(InputError, match=says):
        grid(tmp_path, **keys)


def test_gauge_pressures_need_the_atmosphere(tmp_path):
    (tmp_path / "n.csv").write_text("node,p_min_barg,p_max_psig\n1,1,29\n2,1,29\n")
    (tmp_path / "p.csv").write_text("from,to,weymouth_kw_per_bar\n1,2,5\n")
    network = {"type": "gas", "nodes": "n.csv", "branches": "p.csv"}
    with pytest.raises(InputError, match="Give the network's `atmosphere`"):
        load_site(site_file(tmp_path, networks={"g": network}))
    limits = load_site(site_file(tmp_path, networks={"g": network | {"atmosphere": "1 bar"}})).nodes["g_1"].pressure
    assert (limits.min, limits.max) == approx((2, 3), abs=1e-3)
