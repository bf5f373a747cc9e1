"""The subcommands, gathered into one program."""

import typer

from poolnash.pipeline.cli import (
    answers,
    cournot,
    games,
    importing,
    inputs,
    jobs,
    remedy,
    screen,
    study,
    trust,
)

app = typer.Typer(
    help="Find the Nash equilibria of a day-ahead electricity pool.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (study, cournot, screen, remedy, games, inputs, importing, trust, answers, jobs):
    app.add_typer(commands.app)
