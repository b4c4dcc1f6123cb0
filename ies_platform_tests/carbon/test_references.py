import polars as pl
import pytest
from pytest import approx

from benchmarks.district_systems import tables
from ies_platform.carbon import trace_carbon
from ies_platform_tests.helpers import market, needs_shared, one_hour, reference

pytestmark = needs_shared


def test_ieee_14_from_its_generation_to_each_bus_branch_and_load(tmp_path):
    buses, lines = reference("carbon_ieee14", "buses"), reference("carbon_ieee14", "branches")
    plants = {
        f"plant {bus}": market(0, node=f"grid_{bus}", minimum=f"{mw} MW", limit=f"{mw} MW", carbon=f"{grams} g/kWh")
        for bus, mw, grams in buses.select("bus", "generation_mw", "generation_g_per_kwh").drop_nulls().iter_rows()
    }
    run = one_hour(tmp_path, plants, networks={"grid": tables("ieee14", "power")})
    for bus in buses.iter_rows(named=True):
        intensity = run.column("node_carbon", "intensity_kg_per_kwh", node=f"grid_{bus['bus']}")
        assert 1000 * intensity == approx(bus["computed_g_per_kwh"], abs=5e-7)
        taken_kg = -run.carbon(f"grid_load_{bus['bus']}", f"grid_{bus['bus']}").sum()
        assert taken_kg / 1000 == approx(bus["computed_load_t_per_h"], abs=5e-8)
    for line in lines.iter_rows(named=True):
        found = run.table("branch_flows").row(
            by_predicate=pl.col("component") == f"grid_line_{line['branch']}", named=True
        )
        assert found["from_node"] == f"grid_{line['from_bus' if line['flow_mw'] > 0 else 'to_bus']}"
        assert found["sent_kw"] / 1000 == approx(abs(line["flow_mw"]), abs=5e-8)
        assert 1000 * found["intensity_kg_per_kwh"] == approx(line["computed_g_per_kwh"], abs=5e-7)


@pytest.mark.parametrize(("losses", "kind"), [("passed_on", "gross"), ("kept", "net")])
def test_bialeks_four_buses_with_losses(losses, kind):
    buses, lines, rows = reference("carbon_bialek4", "buses"), reference("carbon_bialek4", "branches"), []
    for bus, generation, demand in buses.select("bus", "generation_mw", "load_mw").iter_rows():
        rows += [(f"bus{bus}", bus, generation), (f"load{bus}", bus, -demand)]
    for line, start, end, sent, received in lines[:, :5].iter_rows():
        rows += [(f"line{line}", start, -sent), (f"line{line}", end, received)]
    flows = pl.DataFrame(rows, ["component", "node", "power_kw"], orient="row")
    # With 1 kg per kWh at both sources, carbon counts power.
    flows = flows.with_columns(intensity_kg_per_kwh=pl.col("component").str.starts_with("bus").cast(float))
    found = trace_carbon(flows, branches=[f"line{n}" for n in lines["branch"]], losses=losses)
    for bus in buses.iter_rows(named=True):
        for source in ("bus1", "bus2"):
            share = found.origins.filter(component=f"load{bus['bus']}", source=source)["carbon_kg"].sum()
            assert share == approx(bus[f"computed_{kind}_load_from_{source}_mw"], abs=5e-7)
    if kind == "gross":
        published = lines["published_gross_from_bus1_mw"] + lines["published_gross_from_bus2_mw"]
        assert found.branches["carbon_kg"].to_list() == approx(published.to_list(), abs=1e-4)
