"""The commands' arguments and exit statuses. What they do is in `commands`."""

import atexit
import gc
import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ies_platform import __version__
from ies_platform.errors import InputError, PlatformError, Problem
from ies_platform.home import Home
from ies_platform.progress import announce


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


app = typer.Typer(
    help="Plan and run an integrated energy system for least cost and carbon.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
SiteFile = Annotated[Path, typer.Argument(metavar="SITE.yaml", help="The site file.")]
PlanName = Annotated[str, typer.Argument(metavar="PLAN", help="A name under `plans` in the site file.")]
Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="Processes at a time. Default: one per core.")]
HomeOption = Annotated[
    Path | None, typer.Option("--home", metavar="DIR", help="Where all state is kept. Default: $IES_HOME, else ./.ies.")
]


def _home(context: typer.Context, given: Path | None) -> Home:
    """`--home` may stand before or after the command."""
    home = Home.locate(given or context.obj)
    if any(path.is_file() for path in (home.path, *home.path.parents)):
        raise InputError(Problem(home.path, "", "The home cannot be a file, or lie in one. Give `--home` a folder."))
    return home


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    home: HomeOption = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    context.obj = home


@app.command()
def demo(context: typer.Context, home: HomeOption = None) -> None:
    """Train, plan and dispatch the built-in campus, offline."""
    from ies_platform.cli import commands

    commands.demo(_home(context, home))


@app.command()
def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR")] = None,
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="office (the default: CSV feeds), demo, park or district (simulated feeds)."),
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

    commands.ingest(_home(context, home), site, afresh)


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
    home: HomeOption = None,
) -> None:
    """Ingest, train if due, dispatch, settle, trace carbon, build marts."""
    from ies_platform.cli import commands

    commands.run(_home(context, home), site, first, last, strategy, workers)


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

    commands.schedule(_home(context, home), site, day, output_format)


@app.command()
def control(
    context: typer.Context,
    site: SiteFile,
    at: Annotated[str, typer.Option(metavar="TIME", help="Such as 2023-03-20T14:00; local without an offset.")] = "now",
    home: HomeOption = None,
) -> None:
    """Print one live MPC step's setpoints as JSON."""
    from ies_platform.cli import commands

    commands.control(_home(context, home), site, at)


@app.command()
def plan(
    context: typer.Context,
    site: SiteFile,
    name: PlanName,
    home: HomeOption = None,
) -> None:
    """Choose what to build, and check it over every step of the period."""
    from ies_platform.cli import commands

    commands.plan(_home(context, home), site, name)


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
    commands.replay(_home(context, home), site, name, workers, **options)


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

    commands.sweep(_home(context, home), site, name, workers)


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

    WRITERS[output_format](ask(_home(context, home), query))


@app.command()
def ui(
    context: typer.Context, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000, home: HomeOption = None
) -> None:
    """Serve Dagster's UI and daemon on 127.0.0.1."""
    from ies_platform.cli.ui import serve

    serve(_home(context, home), port)


def main(arguments: list[str] | None = None) -> None:
    atexit.register(gc.freeze)  # collecting all that was imported would delay the exit by a second
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot spell must not end a command
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="ies")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        for problem in error.problems:
            announce(f"error: {problem}")
        sys.exit(2)
    except (PlatformError, OSError) as error:
        announce(f"error: {error}")
        sys.exit(1)
