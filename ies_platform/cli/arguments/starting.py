"""Commands that begin a site."""

from pathlib import Path
from typing import Annotated

import typer

from ies_platform.cli.app import HomeOption, SiteFile, Workers, app, home_of
from ies_platform.errors import InputError, Problem


@app.command()
def demo(context: typer.Context, home: HomeOption = None) -> None:
    """Train, plan and dispatch the built-in campus, offline."""
    from ies_platform.cli import commands

    commands.demo(home_of(context, home))


@app.command()
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR")] = None,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="office (the default, with CSV feeds), demo or park. After published studies: fuel-cell-building, "
            "life-cycle-park, staged-robust-park, hydrogen-microgrid or district.",
        ),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Draft a feed for this file. Without DIR it is printed."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The site's, with --from. Default: this computer's.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write a commented site file and its data, ready to edit, or draft one from your own export."""
    if export and example:
        raise InputError(Problem("--example", "", "An example brings its own data. Remove this or `--from`."))
    if export:
        from ies_platform.cli.feed_draft import draft_feed

        return draft_feed(export, folder, timezone)
    if timezone:
        raise InputError(Problem("--timezone", "", "An example has its own. Remove this, or add `--from FILE`."))
    if folder is None:
        raise InputError(Problem("DIR", "", "This is missing. Name the folder to write to, or add `--from FILE`."))
    from ies_platform.cli.examples import write_example

    return write_example(folder, example or "office")


@app.command()
def schema() -> None:
    """Print the site file's JSON Schema, for completion in editors."""
    from ies_platform.report.site_schema import schema_text

    print(schema_text())


@app.command()
def check(site: SiteFile, home: HomeOption = None) -> None:
    """Validate the site file and its feeds. Writes nothing."""
    from ies_platform.cli.checking import check_site

    check_site(site)


@app.command()
def study(
    context: typer.Context,
    site: SiteFile,
    days: Annotated[
        int | None,
        typer.Option(min=0, max=366, metavar="N", help="Days to dispatch, from `dispatch.start`. Default: 3."),
    ] = None,
    workers: Workers = None,
    home: HomeOption = None,
) -> None:
    """Run all plans and sweeps, and some days by each strategy."""
    from ies_platform.cli.study import study

    study(home_of(context, home), site, days, workers)
