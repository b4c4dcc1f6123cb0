"""Commands that show results."""

from pathlib import Path
from typing import Annotated

import typer

from ies_platform.cli.app import Format, HomeOption, SiteFile, app, home_of


@app.command(context_settings={"ignore_unknown_options": True})  # a query may start with a -- comment
def sql(
    context: typer.Context,
    query: str,
    output_format: Annotated[Format, typer.Option("--format")] = Format.table,
    home: HomeOption = None,
) -> None:
    """Query the warehouse, read-only."""
    from ies_platform.cli.output import WRITERS
    from ies_platform.warehouse.query import ask

    WRITERS[output_format](ask(home_of(context, home), query))


@app.command()
def report(
    context: typer.Context,
    site: SiteFile,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: SITE-report.html, here.")] = None,
    period: Annotated[
        str | None, typer.Option(metavar="WHEN", help="A month or a year, such as 2023-03. Default: all days.")
    ] = None,
    strategy: Annotated[
        str | None, typer.Option(metavar="S", help="The one that is shown in detail. Default: mpc, if it was run.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write the site's results as one HTML file that works offline."""
    from ies_platform.cli import reporting

    reporting.report(home_of(context, home), site, out, period, strategy)


@app.command()
def statement(
    context: typer.Context,
    site: SiteFile,
    period: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="A month or a year, such as 2023-03. Default: the last month run."),
    ] = None,
    strategy: Annotated[str | None, typer.Option(metavar="S", help="Default: measured, if it was run.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: stdout.")] = None,
    home: HomeOption = None,
) -> None:
    """Write the carbon statement of a month or a year, as CSV."""
    from ies_platform.cli import reporting

    reporting.statement(home_of(context, home), site, out, period, strategy)
