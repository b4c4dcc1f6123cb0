"""The Great Expectations suite of a series, generated from the site file.

Each expectation carries the reason code that is given to the rows which fail it.
"""

import os
import sys
from functools import cache
from typing import Any

import numpy as np

from ies_platform.site import units
from ies_platform.site.fields import Bools, Floats
from ies_platform.site.file_schema import Series

REPAIRED_FOR = ("missing", "not_finite", "below_min", "above_max")
SUSPECT_FOR = ("spike", "stuck", "all_zero")
# In order of precedence, for a row or a step that has several.
REASONS = (*REPAIRED_FOR, "register_gap", *SUSPECT_FOR)


def is_never_zero(series: Series) -> bool:
    """A day of zeros is normal for a load, but is a provider's placeholder for prices and sunshine."""
    return series.unit.dimension in (units.ENERGY_PRICE, units.IRRADIANCE)


def is_price(series: Series) -> bool:
    return "money" in series.unit.dimension.unit


def build_suite(series: Series) -> Any:
    import great_expectations as gx

    expect: Any = gx.expectations

    def between(reason: str, column: str, **bounds: Any) -> Any:
        return expect.ExpectColumnValuesToBeBetween(column=column, meta={"reason": reason}, **bounds)

    expectations = [
        expect.ExpectColumnValuesToNotBeNull(column="value", meta={"reason": "missing"}),
        between("not_finite", "value", min_value=-sys.float_info.max, max_value=sys.float_info.max),
    ]
    for reason, bound, limit, outward in (
        ("below_min", "min_value", series.min, -1),
        ("above_max", "max_value", series.max, 1),
    ):
        if limit:
            # A value that equals the limit must not fail by the rounding of a unit conversion.
            value = limit.value + outward * 1e-12 * abs(limit.value)
            expectations.append(between(reason, "amount" if limit.per_row else "value", **{bound: value}))
    for reason in SUSPECT_FOR if is_never_zero(series) else SUSPECT_FOR[:2]:
        expectations.append(between(reason, reason, max_value=1, strict_max=True))
    return gx.ExpectationSuite(name="series", expectations=expectations)


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    source = gx.get_context(project_config=config, mode="ephemeral").data_sources.add_pandas("feeds")
    return source.add_dataframe_asset("readings").add_batch_definition_whole_dataframe("series")


def failing_rows(series: Series, columns: dict[str, Floats]) -> dict[str, Bools]:
    """For each reason in the series' suite, the rows that fail its expectation."""
    import pandas as pd

    frame = pd.DataFrame(columns)
    batch = _batch_definition().get_batch({"dataframe": frame})
    outcome = batch.validate(
        build_suite(series),
        result_format={
            "result_format": "COMPLETE",
            "partial_unexpected_count": 0,
            "return_unexpected_index_query": False,
        },
    )
    failing = {}
    for result in outcome.results:
        if "unexpected_count" not in result.result:
            raise RuntimeError(f"An expectation could not be evaluated: {result.exception_info}")
        rows = np.zeros(len(frame), dtype=bool)
        rows[result.result.get("unexpected_index_list") or []] = True
        failing[result.expectation_config.meta["reason"]] = rows
    return {reason: failing[reason] for reason in (*REPAIRED_FOR, *SUSPECT_FOR) if reason in failing}
