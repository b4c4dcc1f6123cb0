"""How much work a kWh at each node could do: 1 for power and fuels, and the Carnot factor for heat and cold."""

import polars as pl

from ies_platform.site.schema import Site

_KELVIN = 273.15


def with_exergy_factors(site: Site, flows: pl.DataFrame, node_states: pl.DataFrame) -> pl.DataFrame:
    """In a heat network, heat has the logarithmic mean of the node's supply and return temperatures."""
    stated_c = {name: node.temperature for name, node in site.nodes.items() if node.temperature is not None}
    supply_k, return_k = pl.col("supply_c") + _KELVIN, pl.col("return_c") + _KELVIN
    mean_k = (supply_k - return_k) / (supply_k / return_k).log()
    temperature_k = pl.coalesce(
        pl.when((supply_k - return_k).abs() > 1e-6).then(mean_k).otherwise(supply_k),
        pl.col("node").replace_strict(stated_c, default=None, return_dtype=pl.Float64) + _KELVIN,
    )
    factor = (1 - (site.carbon.ambient_temperature + _KELVIN) / temperature_k).abs().fill_null(1.0)
    states = node_states.select("time", "node", "supply_c", "return_c")
    return flows.join(states, on=["time", "node"], how="left").with_columns(exergy_factor=factor)
