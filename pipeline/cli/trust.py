"""Commands: audit and stress."""

import typer

app = typer.Typer()
