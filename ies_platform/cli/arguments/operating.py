"""Commands that keep sites up to date."""

from typing import Annotated

import typer

from ies_platform.cli.app import HomeOption, app, home_of


@app.command()
def ui(
    context: typer.Context, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000, home: HomeOption = None
) -> None:
    """Serve Dagster's UI and daemon on 127.0.0.1."""
    from ies_platform.cli.ui import serve

    serve(home_of(context, home), port)
