"""Commands: show, query, compare, report and export."""

import typer

app = typer.Typer()
