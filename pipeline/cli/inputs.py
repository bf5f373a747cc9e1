"""Commands: check and new."""

import typer

app = typer.Typer()
