from pytest import approx

from ies_platform.dispatch.settlement import Settlement
from ies_platform.dispatch.state import possible
from ies_platform.model.following import order_input
from ies_platform.model.loading import load_site
from ies_platform.model.system import compile_site
from ies_platform_tests.helpers import converter, load, market, site_file, store


def heat_flows(tmp_path, demand_kw, balancing=False, cooler=False, **keys):
    """A heater is ordered to give 40 kW, a boiler 10 and a tank 5. Returns what each then gives."""
    components = {
        "h": load(f"{demand_kw} kW", "heat"),
        "grid": market(0.3),
        "gas": market(0.1, node="gas"),
        "heater": converter("power", {"heat": 1}, 50),
        "boiler": converter("gas", {"heat": 1}, 30, balancing=balancing),
        "tank": store(100, 10, 0.9, 0.5, node="heat"),
    } | ({"cooler": market(sell=0, node="heat")} if cooler else {})
    site = load_site(site_file(tmp_path, components, **keys))
    model = compile_site(site, "settling")
    inputs = {order_input(name): kw for name, kw in {"heater": 40, "boiler": 10, "tank": 5}.items()}
    results = model.results(inputs, Settlement(site, model).settle(0, inputs, possible(model, {}))[:, None])
    flows = {key.component: kw[0] for key, kw in results.items() if key.kind == "flow_kw" and key.detail == "heat"}
    return [flows[name] for name in ("heater", "boiler", "tank")]


def test_a_balancing_unit_takes_the_error(tmp_path):
    assert heat_flows(tmp_path, 70, balancing=True) == approx([40, 25, 5])


def test_a_market_takes_a_surplus_although_turning_down_would_be_cheaper(tmp_path):
    assert heat_flows(tmp_path, 20, cooler=True) == approx([40, 10, 5])


def test_setpoints_give_way_as_little_as_possible_and_then_at_least_cost(tmp_path):
    assert heat_flows(tmp_path, 50) == approx([35, 10, 5])
    assert heat_flows(tmp_path, 65) == approx([40, 15, 10])


def test_demand_is_unserved_only_when_everything_is_at_its_limit(tmp_path):
    assert heat_flows(tmp_path, 500) == approx([50, 30, 10])


def test_a_balancing_unit_does_not_run_for_a_load_that_is_worth_less(tmp_path):
    assert heat_flows(tmp_path, 70, balancing=True, unserved_price="0.05 EUR/kWh") == approx([40, 0, 5])
