"""The `ies` command, and the arguments that its subcommands share.

Subcommands import what they need when they are called, so that `ies --help` stays quick.
"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ies_platform import __version__
from ies_platform.errors import InputError, Problem
from ies_platform.home import Home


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


def home_of(context: typer.Context, given: Path | None) -> Home:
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
