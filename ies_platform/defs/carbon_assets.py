"""The daily carbon account of each strategy."""

from datetime import timedelta

import dagster as dg

from ies_platform.carbon.accounts import Held, account_for
from ies_platform.defs import metadata, partitions
from ies_platform.defs.scope import Scope, asset_key
from ies_platform.errors import PlatformError
from ies_platform.home import slug
from ies_platform.progress import track
from ies_platform.report.carriers import Carriers
from ies_platform.report.flow_diagrams import carbon_diagram
from ies_platform.site.schema import Site
from ies_platform.warehouse import day_tables
from ies_platform.warehouse.store import transaction

_DAYS_A_TRANSACTION = 31


def carbon_asset(scope: Scope, site: Site, strategy: str) -> dg.AssetsDefinition:
    @dg.asset(
        key=asset_key(site, f"carbon_{strategy}"),
        deps=[asset_key(site, f"dispatch_{strategy}")],
        group_name=slug(site.name),
        kinds={"scipy", "duckdb"},
        partitions_def=partitions.daily(site, scope.through),
        backfill_policy=dg.BackfillPolicy.single_run(),
        description="The day's carbon, traced from purchases through nodes, converters and stores to each load.",
    )
    def carbon(context: dg.AssetExecutionContext) -> None:
        wanted, done, carriers = set(partitions.days_of(context)), set(), Carriers(site)
        with scope.working(context, site, f"carbon {strategy}", f"days {strategy}"):
            with transaction(scope.home) as db:
                # Days that an interrupted run left without carbon come too: later days build on their stores.
                days = sorted(wanted.union(day_tables.days_without_carbon(db, site, strategy)))
            for first in track(range(0, len(days), _DAYS_A_TRANSACTION), "Carbon, month by month"):
                batch = days[first : first + _DAYS_A_TRANSACTION]
                with transaction(scope.home) as db:
                    settled = day_tables.load_settled(db, site, strategy, batch)
                    held = day_tables.load_held_carbon(db, site, strategy, [day - timedelta(1) for day in batch])
                results = []
                for each in settled:
                    results.append(account_for(site, each, held.get(each.day - timedelta(1), Held())))
                    held[each.day] = results[-1].left
                with transaction(scope.home) as db:
                    day_tables.save_carbon(db, site, strategy, results)
                for result in (result for result in results if result.day in wanted):
                    done.add(result.day)
                    taken = [
                        {"component": name, "kg": kg} for name, kg in result.by_component_kg.items() if abs(kg) > 1e-6
                    ]
                    about = {
                        "held_in_stores_kg": round(sum(result.left.kg.values(), 0.0), 1),
                        "carbon_taken": metadata.table(taken),
                        "carbon_in_network_losses_kg": round(result.tables["branch_flows"]["loss_carbon_kg"].sum(), 1),
                        **metadata.charts(carbon_diagram(carriers, result.tables["carbon_flows"])),
                    }
                    context.add_asset_metadata(about, partition_key=result.day.isoformat())
            if missing := sorted(wanted - done):
                raise PlatformError(
                    f"{len(missing)} days from {missing[0]} have no {strategy} dispatch. Materialise that first."
                )

    return carbon
