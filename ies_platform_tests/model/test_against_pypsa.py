"""Random sites, built here and in PyPSA, must have the same optimum."""

from datetime import date

import numpy as np
import pytest

from ies_platform_tests.helpers import (
    converter,
    invest,
    load,
    market,
    plan_keys,
    planned,
    renewable,
    sound_history,
    store,
)

CARBON_PRICE, UNSERVED_PRICE = 0.09, 10


class Twins:
    """Adds each component to a site file and to a PyPSA network, with binaries against opposite flows."""

    def __init__(self, rng, steps, hours):
        import pypsa

        self.rng, self.steps, self.hours, self.components, self.series, self.pairs = rng, steps, hours, {}, {}, []
        self.per_year, self.existing_annuity = 8760 / (steps * hours), 0
        self.n = pypsa.Network()
        self.n.set_snapshots(range(steps))
        self.n.snapshot_weightings["objective"] = hours * self.per_year
        self.n.snapshot_weightings["stores"] = hours
        self.n.add("Bus", ["a", "b", "c", "heat", "gas"])

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 3)

    def wave(self, name, unit, low, high):
        self.series[name] = (unit, self.rng.uniform(low, high, self.steps).round(3))
        return self.series[name][1]

    def sized(self, keys, capacity, per=1):
        """PyPSA's keys for a capacity that may double, where 1 of its size is `per` of ours."""
        cost = self.number(300, 3000)
        keys["invest"] = invest(cost, capacity, years=20)
        annuity = cost * 0.05 / (1 - 1.05**-20)
        self.existing_annuity += annuity * capacity
        return {
            "p_nom_extendable": True,
            "p_nom_min": capacity / per,
            "p_nom_max": 2 * capacity / per,
            "capital_cost": annuity * per,
        }

    def load(self, name, node):
        demand = self.wave(name, "kW", 0, 100)
        self.components[name] = load(name, node)
        self.n.add("Load", name, bus=node, p_set=demand)
        self.n.add("Generator", f"{name} unserved", bus=node, p_nom=1, p_max_pu=demand, marginal_cost=UNSERVED_PRICE)

    def grid(self):
        price, factor, limit = (
            self.wave("price", "EUR/kWh", -0.06, 0.3),
            self.wave("factor", "kg/kWh", 0, 0.5),
            self.number(80, 200),
        )
        premium = self.wave("feed_in", "EUR/kWh", -0.2, 0.03)
        self.components["grid"] = market("price", node="a", limit=f"{limit} kW", carbon="factor")
        self.components["grid"]["sell"] = {"price": ["price", "feed_in"], "limit": f"{limit} kW"}
        self.n.add("Generator", "buy", bus="a", p_nom=limit, marginal_cost=price + CARBON_PRICE * factor)
        self.n.add("Generator", "sell", bus="a", p_nom=limit, sign=-1, marginal_cost=-price - premium)
        self.pairs.append(("Generator", "buy", 1, "sell", 1, limit))
        self.components["gas"] = market(0.06, node="gas", carbon="0.2 kg/kWh")
        self.n.add("Generator", "gas", bus="gas", p_nom=1e4, marginal_cost=0.06 + CARBON_PRICE * 0.2)

    def solar(self, node):
        output, capacity = self.wave("sun", "kW", -30, 90), self.number(50, 150)
        self.components["pv"] = renewable("sun", capacity, node)
        self.n.add(
            "Generator",
            "pv",
            bus=node,
            p_max_pu=output.clip(0) / capacity,
            **self.sized(self.components["pv"], capacity),
        )

    def converter(self, name, source, outputs):
        capacity, cost, first = self.number(20, 80), self.number(0, 0.03), next(iter(outputs.values()))
        self.components[name] = converter(source, outputs, capacity, variable_cost=f"{cost} EUR/kWh")
        ports = {}
        for n, (node, efficiency) in enumerate(outputs.items(), start=1):
            ports |= {f"bus{n}": node, f"efficiency{n if n > 1 else ''}": efficiency}
        self.n.add(
            "Link",
            name,
            bus0=source,
            marginal_cost=cost * first,
            **ports,
            **self.sized(self.components[name], capacity, first),
        )

    def store(self, name, node):
        capacity, duration, efficiency = self.number(50, 200), self.number(1, 4), self.number(0.85, 0.98)
        least, loss = self.number(0, 0.2), self.number(0, 0.02)
        self.components[name] = store(capacity, duration, efficiency, 0.5, least, node, loss_per_hour=loss)
        self.n.add("Bus", name)
        self.n.add("Store", name, bus=name, e_nom=capacity, e_min_pu=least, e_cyclic=True, standing_loss=loss)
        self.n.add("Link", f"{name} in", bus0=node, bus1=name, efficiency=efficiency, p_nom=capacity / duration)
        self.n.add(
            "Link", f"{name} out", bus0=name, bus1=node, efficiency=efficiency, p_nom=capacity / duration / efficiency
        )
        self.pairs.append(("Link", f"{name} in", 1, f"{name} out", efficiency, capacity / duration))

    def line(self, start, end):
        reactance, limit = self.number(0.05, 0.5), self.number(30, 120)
        self.components[start + end] = {
            "type": "line",
            "from": start,
            "to": end,
            "reactance": reactance,
            "limit": f"{limit} kW",
        }
        self.n.add("Line", start + end, bus0=start, bus1=end, x=reactance, r=0.01, s_nom=limit)

    def pypsa_cost(self):
        model = self.n.optimize.create_model(include_objective_constant=False)
        for n, (kind, one, one_factor, other, other_factor, limit) in enumerate(self.pairs):
            on, power = model.add_variables(binary=True, coords=[self.n.snapshots], name=f"on{n}"), model[f"{kind}-p"]
            model.add_constraints(one_factor * power.sel(name=one, drop=True) - limit * on <= 0)
            model.add_constraints(other_factor * power.sel(name=other, drop=True) + limit * on <= limit)
        assert model.solve(solver_name="highs", mip_rel_gap=1e-6, output_flag=False) == ("ok", "optimal")
        return model.objective.value - self.existing_annuity


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_the_optima_agree(tmp_path, seed):
    rng = np.random.default_rng(seed)
    day, day_hours = [(date(2025, 1, 6), 24), (date(2025, 3, 30), 23), (date(2025, 10, 26), 25)][seed % 3]
    minutes = 15 if seed % 4 == 0 else 60
    twins = Twins(rng, day_hours * 60 // minutes, minutes / 60)

    def somewhere():
        return str(rng.choice(["a", "b", "c"]))

    twins.grid()
    for start, end in ("ab", "bc", "ca")[: rng.integers(2, 4)]:
        twins.line(start, end)
    twins.load("offices", somewhere())
    twins.load("radiators", "heat")
    twins.solar(somewhere())
    twins.converter("chp", "gas", {somewhere(): twins.number(0.3, 0.4), "heat": twins.number(0.4, 0.5)})
    twins.converter("pump", somewhere(), {"heat": twins.number(2, 4)})
    twins.store("battery", somewhere())
    if rng.integers(2):
        twins.store("tank", "heat")
    keys = {"step": f"{minutes} min", "carbon": {"price": f"{CARBON_PRICE} EUR/kg"}}
    history = sound_history(tmp_path, twins.components, twins.series, day, plans=plan_keys(1, "all", day, 0.05), **keys)
    assert planned(history)["annual_cost"] == pytest.approx(twins.pypsa_cost(), rel=1e-4)
