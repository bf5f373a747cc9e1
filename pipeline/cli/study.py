"""Commands: run and clear."""

import typer

app = typer.Typer()
