"""Command: cournot."""

from functools import partial
from typing import Annotated

import typer

from poolnash.models.errors import RunError
from poolnash.pipeline.cli.parameters import (
    JsonOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WhereOption,
    parse_where,
)
from poolnash.pipeline.cli.printing.console import print_json

app = typer.Typer()


@app.command()
def cournot(
    scenario: ScenarioArgument,
    overrides: SetOption = None,
    where: WhereOption = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, help="Worker processes to start. By default a large market gets one for each core."
        ),
    ] = None,
    scheduler: SchedulerOption = None,
    json: JsonOption = False,
) -> None:
    """Find the Cournot outcome, in which each GENCO chooses any schedule, with its regret proven."""
    from poolnash.pipeline.answers.cournot import cournot_document, has_outcome, headline
    from poolnash.pipeline.answers.solved_days import document_of, each_day
    from poolnash.pipeline.cli.printing.cournot import print_cournot, warn_of_cournot
    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.running.cluster import check_choice, connect
    from poolnash.pipeline.stages import cournot as stage

    check_choice(None, workers, scheduler)
    connection = partial(connect, None, workers, scheduler) if workers or scheduler else None
    found = stage.cournot(scenario, overrides, parse_where(where), connection, ConsoleReporter())
    if json:
        print_json(document_of(found, cournot_document))
    for lead, day in each_day(found):
        if not has_outcome(day):
            raise RunError(lead + headline(day))
    if not json:
        print_cournot(found)
    warn_of_cournot(found)
