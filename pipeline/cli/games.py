"""Commands: equilibria."""

import typer

app = typer.Typer()
