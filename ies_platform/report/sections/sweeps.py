"""Each sweep's variants side by side."""

from collections.abc import Iterator

from ies_platform.report.blocks import Block, Cell, Charts, Heading, Table, Text
from ies_platform.report.numbers import amount
from ies_platform.report.plan_charts import sweep_charts
from ies_platform.report.results import Results


def sweeps(results: Results) -> Iterator[Block]:
    additions = results.read("sweep_additions")
    for (name,), variants in results.read("sweeps").partition_by("sweep", as_dict=True).items():
        strategy, first, last = variants["strategy", "first_day", "last_day"].row(0)
        about = f"simulated with {strategy}, {first} to {last}" if strategy else "a year of each variant's plan"
        yield Heading(f"Sweep {name}: {about}")
        if variants["stale"].any():
            yield Text("The data behind this sweep has changed. Run `ies sweep` again.", caution=True)
        yield Charts(sweep_charts(results.site, variants, yearly=not strategy))
        rows: list[list[Cell]] = []
        for n, *figures, error in variants["variant", "label", "cost", "emissions_kg", "unserved_kwh", "error"].rows():
            own = additions.filter(sweep=name, variant=n)["component", "unit", "added"].rows()
            rows.append(
                [n, *figures, ", ".join(f"{amount(added, unit)} of {part}" for part, unit, added in own), error]
            )
        heads = [
            "No.",
            "Variant",
            f"Cost ({results.site.currency})",
            "Emissions (kg)",
            "Unserved (kWh)",
            "Adds",
            "Failed",
        ]
        yield Table("", heads, rows)
