"""Commands: submit, status and cancel."""

import typer

app = typer.Typer()
