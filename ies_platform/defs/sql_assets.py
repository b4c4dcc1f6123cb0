"""An asset for each SQL model, a check for each SQL test, and the published warehouse."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from ies_platform.defs.scope import Scope
from ies_platform.operations.outcomes import PUBLISHING, SQL_MODELS
from ies_platform.warehouse.publishing import publish
from ies_platform.warehouse.sql_models import build_model, offending_rows, row_count, sql_models, sql_tests
from ies_platform.warehouse.store import transaction

WAREHOUSE = dg.AssetKey("warehouse")
# For each table that a model may refer to, the site asset that fills it, or how the names of several begin.
# A day shows only with its carbon, so all daily tables hang on the carbon assets.
_FILLED_BY = {
    "sites": "observations_",
    "observations": "observations_",
    "forecasts": "carbon_mpc",
    **dict.fromkeys(
        ("daily_results", "daily_costs", "flows", "co2_flows", "shortfalls", "carbon_flows", "daily_life_cycle"),
        "carbon_",
    ),
    **dict.fromkeys(("plan_results", "plan_capacities", "plan_costs"), "plan"),
    **dict.fromkeys(("sweep_variants", "sweep_plan_results", "sweep_days"), "sweep"),
    "replay_results": "plan_replay",
}


def _fills(asset: str, table: str) -> bool:
    return asset.startswith(_FILLED_BY[table]) if _FILLED_BY[table].endswith("_") else asset == _FILLED_BY[table]


def model_keys() -> dict[str, dg.AssetKey]:
    return {model.name: dg.AssetKey([model.layer, model.name]) for model in sql_models()}


def sql_asset(scope: Scope, site_keys: Sequence[dg.AssetKey]) -> dg.AssetsDefinition:
    keys = model_keys()

    def upstream(ref: str) -> list[dg.AssetKey]:
        return [keys[ref]] if ref in keys else [key for key in site_keys if _fills(key.path[-1], ref)]

    specs = [
        dg.AssetSpec(
            keys[model.name],
            deps=sorted({key for ref in model.refs for key in upstream(ref)}),
            group_name=f"sql_{model.layer}",
            kinds={"sql", "duckdb"},
            description=f"{model.description}\n\n```sql\n{model.query}```",
            skippable=True,
        )
        for model in sql_models()
    ]
    checks = {
        test: dg.AssetCheckSpec(test.name, asset=keys[test.refs[0]], description=test.description)
        for test in sql_tests()
    }

    @dg.multi_asset(name="sql_models", specs=specs, check_specs=list(checks.values()), can_subset=True)
    def models(context: dg.AssetExecutionContext) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        results: list[dg.MaterializeResult[None]] = []
        with scope.working(context, None, SQL_MODELS), transaction(scope.home) as db:
            for model in sql_models():
                if keys[model.name] in context.selected_asset_keys:
                    columns = dg.TableSchema([dg.TableColumn(*column) for column in build_model(db, model).iter_rows()])
                    about: dict[str, Any] = {"dagster/column_schema": columns}
                    if model.layer == "marts":  # counting a view's rows would compute it over all history
                        about["dagster/row_count"] = row_count(db, model)
                    results.append(dg.MaterializeResult(asset_key=keys[model.name], metadata=about))
        yield from results
        selected = [test for test, check in checks.items() if check.key in context.selected_asset_check_keys]
        with scope.working(context, None, "sql tests") as outcome, transaction(scope.home) as db:
            offending = {test: offending_rows(db, test) for test in selected}
            faults = [f"SQL test {test.name} fails, first for {rows[0]}" for test, rows in offending.items() if rows]
            outcome.error = "\n".join(faults) or None
        for fault in faults:
            scope.warn(context, fault)
        for test, rows in offending.items():
            about = {"first_offending_rows": "\n".join(rows) or "none"}
            yield dg.AssetCheckResult(
                passed=not rows, asset_key=checks[test].asset_key, check_name=test.name, metadata=about
            )

    return models


def warehouse_asset(scope: Scope) -> dg.AssetsDefinition:
    @dg.asset(
        key=WAREHOUSE,
        deps=[key for key in model_keys().values() if key.path[0] == "marts"],
        group_name="sql_marts",
        kinds={"duckdb"},
        description="The snapshot that `ies sql` and any DuckDB client read. Holding it open never blocks a run.",
    )
    def warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with scope.working(context, None, PUBLISHING):
            path = publish(scope.home)
        return dg.MaterializeResult(
            metadata={"path": dg.MetadataValue.path(path), "size_mb": round(path.stat().st_size / 1e6, 1)}
        )

    return warehouse
