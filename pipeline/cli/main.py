"""The `poolnash` command: gathers the subcommands and turns errors into exit codes."""

import sys

import typer

from poolnash.models.errors import InputError, RunError
from poolnash.pipeline.cli import answers, games, importing, inputs, jobs, study, trust
from poolnash.pipeline.cli.printing.console import messages

app = typer.Typer(
    help="Find the Nash equilibria of a day-ahead electricity pool.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (study, games, inputs, importing, trust, answers, jobs):
    app.add_typer(commands.app)


def main() -> None:
    try:
        app()
    except (InputError, RunError) as error:
        messages.print(f"Error: {error}", soft_wrap=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
