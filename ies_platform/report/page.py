"""The report: one HTML file with no scripts, which loads nothing."""

import re
from datetime import UTC, datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ies_platform import __version__
from ies_platform.progress import printable
from ies_platform.report.periods import ALL_TIME
from ies_platform.report.results import Results
from ies_platform.report.sections import (
    answers,
    components,
    costs,
    dispatch,
    flows,
    forecasts,
    plans,
    quality,
    statements,
    sweeps,
)

_SECTIONS = {
    "Answers": answers.answers,
    "Cost and strategies": costs.costs,
    "Dispatch": dispatch.dispatch,
    "Energy and carbon flows": flows.flows,
    "Network": flows.network,
    "Carbon statement": statements.statements,
    "Forecasts": forecasts.forecasts,
    "Plans": plans.plans,
    "Typical days": plans.typical_days,
    "Sweeps": sweeps.sweeps,
    "Data quality": quality.quality,
    "Components": components.components,
}


def report_page(results: Results) -> str:
    site = results.site
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    templates.filters["kind"] = lambda value: type(value).__name__
    templates.filters["split_code"] = re.compile(r"`([a-z0-9_ -]+)`").split
    sections = {title: list(blocks(results)) for title, blocks in _SECTIONS.items()}
    return templates.get_template("page.html").render(
        site=site,
        period=None if results.period == ALL_TIME else results.period.label,
        invented=[name for name, feed in site.feeds.items() if feed.simulator],
        made=site.clock.spell(int(datetime.now(UTC).timestamp())),
        version=__version__,
        sections={title: blocks for title, blocks in sections.items() if blocks},
    )
