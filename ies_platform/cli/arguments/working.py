"""Commands that ingest, dispatch and plan."""

from typing import Annotated

import typer

from ies_platform.cli.app import Format, HomeOption, PlanName, SiteFile, Workers, app, home_of


@app.command()
def ingest(
    context: typer.Context,
    site: SiteFile,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Supersede all earlier readings, not just those that the files cover.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Read the feeds into `observations`."""
    from ies_platform.cli import commands

    commands.ingest(home_of(context, home), site, afresh)


@app.command()
def run(
    context: typer.Context,
    site: SiteFile,
    first: Annotated[str, typer.Option("--from", metavar="DAY", help="The first local day, such as 2023-03-20.")],
    last: Annotated[str, typer.Option("--to", metavar="DAY", help="The last local day, included.")],
    strategy: Annotated[
        str, typer.Option(metavar="S", help="mpc, day_ahead, rules, perfect, adp or measured.")
    ] = "mpc",
    workers: Workers = None,
    again: Annotated[bool, typer.Option("--again", help="Compute even the days that are stored and current.")] = False,
    home: HomeOption = None,
) -> None:
    """Ingest, train if due, dispatch, settle, trace carbon, build marts."""
    from ies_platform.cli import commands

    commands.run(home_of(context, home), site, first, last, strategy, workers, again)


@app.command()
def schedule(
    context: typer.Context,
    site: SiteFile,
    day: Annotated[str, typer.Option("--day", metavar="DAY", help="The local day, such as 2023-03-20.")],
    output_format: Annotated[Format, typer.Option("--format")] = Format.csv,
    home: HomeOption = None,
) -> None:
    """Print a day's setpoints, from what was known at the gate on the day before."""
    from ies_platform.cli import commands

    commands.schedule(home_of(context, home), site, day, output_format)


@app.command()
def control(
    context: typer.Context,
    site: SiteFile,
    at: Annotated[str, typer.Option(metavar="TIME", help="Such as 2023-03-20T14:00; local without an offset.")] = "now",
    home: HomeOption = None,
) -> None:
    """Print one live MPC step's setpoints as JSON."""
    from ies_platform.cli import commands

    commands.control(home_of(context, home), site, at)


@app.command()
def plan(
    context: typer.Context,
    site: SiteFile,
    name: PlanName,
    home: HomeOption = None,
) -> None:
    """Choose what to build, and check it over every step of the period."""
    from ies_platform.cli import commands

    commands.plan(home_of(context, home), site, name)


@app.command()
def replay(
    context: typer.Context,
    site: SiteFile,
    name: PlanName,
    first: Annotated[str | None, typer.Option("--from", metavar="DAY", help="Default: the plan's first day.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DAY", help="Default: its last.")] = None,
    strategy: Annotated[str, typer.Option(metavar="S", help="mpc, day_ahead, rules, perfect or adp.")] = "mpc",
    solution: Annotated[int | None, typer.Option(min=1, metavar="N", help="Default: the selected one.")] = None,
    stage: Annotated[int, typer.Option(metavar="N", help="The stage whose plant and loads are run.")] = 1,
    workers: Workers = None,
    home: HomeOption = None,
) -> None:
    """Run a plan's plant under forecast error, and compare its savings with those promised."""
    from ies_platform.cli import commands

    options = {"strategy": strategy, "first_day": first, "last_day": last, "solution": solution, "stage": stage}
    commands.replay(home_of(context, home), site, name, workers, **options)


@app.command()
def sweep(
    context: typer.Context,
    site: SiteFile,
    name: Annotated[str, typer.Argument(metavar="SWEEP", help="A name under `sweeps` in the site file.")],
    workers: Workers = None,
    home: HomeOption = None,
) -> None:
    """Plan or dispatch variants of the site file, side by side."""
    from ies_platform.cli import commands

    commands.sweep(home_of(context, home), site, name, workers)
