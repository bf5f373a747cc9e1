"""Command: screen."""

from pathlib import Path
from typing import Annotated

import typer

from poolnash.pipeline.cli.parameters import JsonOption, ScenarioArgument, SetOption, WhereOption, parse_where
from poolnash.pipeline.cli.printing.console import print_json

app = typer.Typer()


@app.command()
def screen(
    scenario: ScenarioArgument,
    after: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="The deal: an override as with --set, applied on top."),
    ] = None,
    overrides: SetOption = None,
    where: WhereOption = None,
    thresholds: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file of thresholds, in place of the usual.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Test a market, or a deal, for pivotal suppliers and concentration. No game is solved."""
    from poolnash.pipeline.answers.screen import screen_document
    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.cli.printing.screen import print_screen
    from poolnash.pipeline.stages import screen as stage

    found = stage.screen(scenario, after, overrides, parse_where(where), thresholds, ConsoleReporter())
    (print_json if json else print_screen)(screen_document(found))
