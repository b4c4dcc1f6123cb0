"""Commands that keep sites up to date."""

from pathlib import Path
from typing import Annotated

import typer

from ies_platform.cli.app import Format, HomeOption, SiteFile, Workers, app, home_of

SiteFiles = Annotated[
    list[Path] | None, typer.Argument(metavar="[SITE.yaml]...", help="Default: those that the home has seen.")
]


@app.command()
def status(
    context: typer.Context,
    sites: SiteFiles = None,
    output_format: Annotated[Format, typer.Option("--format")] = Format.table,
    check: Annotated[bool, typer.Option("--check", help="Exit with 1 if anything needs attention.")] = False,
    home: HomeOption = None,
) -> None:
    """Show what is late, failed, degraded or stale, and what to do."""
    from ies_platform.cli.status import show_status

    if show_status(home_of(context, home), sites or [], output_format) and check:
        raise typer.Exit(1)


@app.command("catch-up")
def catch_up(context: typer.Context, sites: SiteFiles = None, workers: Workers = None, home: HomeOption = None) -> None:
    """Do what is due for the automated sites, or for those named, as the daemon would."""
    from ies_platform.cli.rounds import make_round

    make_round(home_of(context, home), sites or [], False, workers)


@app.command()
def refresh(context: typer.Context, sites: SiteFiles = None, workers: Workers = None, home: HomeOption = None) -> None:
    """Ingest, and compute again all that is stale."""
    from ies_platform.cli.rounds import make_round

    make_round(home_of(context, home), sites or [], True, workers)


@app.command()
def reproduce(
    context: typer.Context,
    site: SiteFile,
    day: Annotated[str, typer.Option("--day", metavar="DAY", help="The local day, such as 2023-03-20.")],
    strategy: Annotated[str, typer.Option(metavar="S", help="As for `ies run`.")] = "mpc",
    home: HomeOption = None,
) -> None:
    """Compute a stored day from the site file and data as they were, and compare."""
    from ies_platform.cli.reproduction import show_reproduction

    show_reproduction(home_of(context, home), site, day, strategy)


@app.command()
def ui(
    context: typer.Context, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000, home: HomeOption = None
) -> None:
    """Serve Dagster's UI and daemon on 127.0.0.1."""
    from ies_platform.cli.ui import serve

    serve(home_of(context, home), port)
