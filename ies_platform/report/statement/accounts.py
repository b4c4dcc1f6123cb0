"""The figures of a carbon statement. What came in is taken from dispatch, and where it went from the tracing."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import polars as pl

from ies_platform.dispatch.measured import series_needed
from ies_platform.report.carriers import Carriers
from ies_platform.report.periods import Period, Read, strategies_in
from ies_platform.report.statement.fuels import CO2, ENERGY, FUEL, kind_of

LOADS, EXPORTED, DELIVERED, UNMETERED, KEPT = (
    "Used by loads and vehicles",
    "Exported with energy sold or disposed of",
    "Left with CO2 stored for good or delivered",
    "Unmetered use",
    "Kept by converters, capture and networks",
)
_MONTHLY = ("ports", "origins", "costs", "life_cycle", "quality_of_days")


@dataclass(frozen=True)
class Statement:
    carriers: Carriers
    period: Period
    strategy: str
    rows: dict[str, pl.DataFrame]  # the strategy's `days`, and the monthly queries

    @classmethod
    def read(cls, carriers: Carriers, read: Read, period: Period, *preferred: str | None) -> "Statement":
        """From the first of the `preferred` strategies that has any day of the period, else from any that has."""
        days = period.within(read("days"))
        stored = strategies_in(days)
        strategy = next((name for name in preferred if name and name in stored), stored[0])
        rows = {name: read(name, strategy=strategy, **period.span) for name in _MONTHLY}
        return cls(carriers, period, strategy, rows | {"days": days.filter(strategy=strategy)})

    def months(self) -> list["Statement"]:
        periods = [Period.of(month.year, month.month) for month in sorted(set(self.rows["days"]["month"]))]
        return [replace(self, period=p, rows={name: p.within(own) for name, own in self.rows.items()}) for p in periods]

    @cached_property
    def purchases(self) -> pl.DataFrame:
        """By market: its kind, how much was bought, at what cost, and its carbon."""
        bought = self.rows["ports"].filter("given", component_type="market").group_by("component", "node", "is_co2")
        paid = self.rows["costs"].filter(term="purchase").group_by("component").agg(pl.sum("cost"))
        rows = bought.agg(pl.sum("energy_kwh", "emitted_kg"), pl.min("lowest_factor"), pl.max("highest_factor"))
        kinds = [
            (CO2, True) if is_co2 else kind_of(self.carriers, node) for node, is_co2 in rows["node", "is_co2"].rows()
        ]
        kind = pl.DataFrame(kinds, {"kind": pl.String, "stated": pl.Boolean}, orient="row")
        return rows.hstack(kind).join(paid, "component", how="left").sort("component")

    @cached_property
    def origins(self) -> pl.DataFrame:
        """The carbon that ended at each component, by its source, with what kind of `end` that is."""
        ends = {}
        for name, kind, is_co2 in self.rows["ports"]["component", "component_type", "is_co2"].rows():
            market = DELIVERED if is_co2 else EXPORTED
            ends[name] = {
                "load": LOADS,
                "ev_fleet": LOADS,
                "pump": LOADS,
                "market": market,
                "unmetered": UNMETERED,
            }.get(kind, KEPT)
        rows = self.rows["origins"].group_by("component", "source").agg(pl.sum("carbon_kg")).sort("component", "source")
        return rows.with_columns(end=pl.col("component").replace(ends))

    @cached_property
    def users(self) -> pl.DataFrame:
        """By component at which carbon ended, and for every load: the energy that it took, and its carbon."""
        ports = self.rows["ports"]
        ended = self.origins.group_by("component", "end").agg(pl.sum("carbon_kg"))
        clean = ports.filter(component_type="load").select("component", end=pl.lit(LOADS), carbon_kg=pl.lit(0.0))
        rows = pl.concat([ended, clean]).group_by("component", "end").agg(pl.sum("carbon_kg"))
        # A vehicle gives some back; a market's purchases are another matter.
        taking = ports.filter(~pl.col("is_co2"), ~pl.col("given") | (pl.col("component_type") == "ev_fleet"))
        taken = taking.group_by("component").agg(-pl.sum("energy_kwh"))
        rows = rows.join(taken, "component", how="left").filter(
            (pl.col("end") == LOADS) | (pl.col("carbon_kg").abs() > 1e-6)
        )
        places = {name: n for n, name in enumerate(self.carriers.site.components)}
        listed = pl.col("component").replace_strict(places, default=len(places))
        order = pl.col("end").replace_strict(
            {end: n for n, end in enumerate((LOADS, EXPORTED, DELIVERED, UNMETERED, KEPT))}
        )
        return rows.with_columns(energy_kwh=pl.when(pl.col("end") != KEPT).then("energy_kwh")).sort(
            order, listed, "component"
        )

    @cached_property
    def held(self) -> list[tuple[dict[str, float], dict[str, float]]]:
        """The kg in each store at the start and at the end of each day."""
        return [
            (json.loads(start), json.loads(end)) for start, end in self.rows["days"]["received_kg", "left_kg"].rows()
        ]

    @cached_property
    def quality(self) -> pl.DataFrame:
        """By series on which the results rest."""
        rows = self.rows["quality_of_days"].filter(
            pl.col("series").is_in(series_needed(self.carriers.site, self.strategy))
        )
        return rows.group_by("series").agg(pl.sum("steps", "repaired", "suspect")).sort("series")

    @cached_property
    def unmetered_supply(self) -> list[tuple[str, float, float]]:
        """Each node at which the meters miss some supply, its kWh, and their share of all that passed it."""
        kwh, fed = pl.col("energy_kwh"), self.rows["ports"].filter("given", ~pl.col("is_co2")).group_by("node")
        rows = fed.agg(missed=kwh.filter(pl.col("component_type") == "unmetered").sum(), passed=kwh.sum())
        return [(node, missed, missed / passed) for node, missed, passed in rows.sort("node").rows() if missed > 1e-3]

    def bought_kg(self, kind: str) -> float:
        return float(self.purchases.filter(kind=kind)["emitted_kg"].sum())

    def ended_kg(self, end: str) -> float:
        return float(self.origins.filter(end=end)["carbon_kg"].sum())

    @cached_property
    def totals(self) -> dict[str, float]:
        """In kg. Each of `direct` and `emissions` is the sum of what stands before it."""
        ports = self.rows["ports"]
        delivered = -float(ports.filter(~pl.col("given"), component_type="market")["emitted_kg"].sum())
        direct = self.bought_kg(FUEL) + self.bought_kg(CO2) - delivered
        return {
            "fuels": self.bought_kg(FUEL),
            "co2_bought": self.bought_kg(CO2),
            "co2_delivered": delivered,
            "direct": direct,
            "purchased_energy": self.bought_kg(ENERGY),
            "emissions": direct + self.bought_kg(ENERGY),
            "life_cycle": float(self.rows["life_cycle"]["life_cycle_kg"].sum()),
            "captured": float(ports.filter("given")["captured_kg"].sum()),
            "exported": self.ended_kg(EXPORTED),
            "held_in_storage": sum(self.held[-1][1].values(), 0.0),
        }

    @cached_property
    def came_in(self) -> dict[str, float]:
        restarts = (sum(start.values()) - sum(end.values()) for (_, end), (start, _) in pairwise(self.held))
        return {
            "Bought": float(self.purchases["emitted_kg"].sum()),
            "Held in storage at the start": sum(self.held[0][0].values(), 0.0),
            "Captured from the air": float(self.rows["ports"]["captured_kg"].sum()),  # a flue's counts against its unit
            "Stores' change between separate runs": sum(restarts, 0.0),
        }

    @cached_property
    def went_to(self) -> dict[str, float]:
        ended = {end: self.ended_kg(end) for end in (LOADS, EXPORTED, DELIVERED, UNMETERED, KEPT)}
        return ended | {"Held in storage at the end": self.totals["held_in_storage"]}

    @property
    def difference_kg(self) -> float:
        return sum(self.came_in.values()) - sum(self.went_to.values())

    @property
    def reconciles(self) -> bool:
        return abs(self.difference_kg) <= 1e-3 + 1e-6 * sum(map(abs, self.came_in.values()))
