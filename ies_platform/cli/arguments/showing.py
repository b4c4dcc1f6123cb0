"""Commands that show results."""

from typing import Annotated

import typer

from ies_platform.cli.app import Format, HomeOption, app, home_of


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
