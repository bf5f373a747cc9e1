"""Command: remedy."""

import shlex
from functools import partial
from pathlib import Path, PurePath
from typing import Annotated

import typer

from poolnash.pipeline.cli.interrupts import Interrupted
from poolnash.pipeline.cli.parameters import (
    JsonOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WhereOption,
    WorkersOption,
    parse_where,
)
from poolnash.pipeline.cli.printing.console import messages, print_json
from poolnash.pipeline.cli.run_options import OutOption

app = typer.Typer()


@app.command()
def remedy(
    scenario: ScenarioArgument,
    after: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUE", help="The deal: an override as with --set, applied on top."),
    ],
    out: OutOption,
    buyer: Annotated[
        str | None, typer.Option(metavar="GENCO", help="Sell to this existing GENCO, not to a new one.")
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="UNITS", help="Units that cannot be sold.")
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="SHARE", help="How far the price may stay above that before the deal.")
    ] = "1%",
    budget: Annotated[
        int | None, typer.Option(min=1, help="The most sales to try. By default, fewer in a larger market.")
    ] = None,
    thresholds: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The screens' thresholds, in place of the usual.")
    ] = None,
    overrides: SetOption = None,
    where: WhereOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    json: JsonOption = False,
) -> None:
    """Find the least sale of units that brings the Cournot price back to where it was before a deal."""
    from poolnash.pipeline.answers.remedy import conclusion, remedy_document
    from poolnash.pipeline.answers.screen import screen_document
    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.cli.printing.remedy import print_remedy, warn_of_remedy
    from poolnash.pipeline.running.cluster import check_choice, connect, stop_on_termination
    from poolnash.pipeline.stages.remedy.request import make_request
    from poolnash.pipeline.stages.remedy.run import review
    from poolnash.pipeline.store.review.reading import open_review

    check_choice(None, workers, scheduler)
    labels = parse_where(where)
    request = make_request(
        scenario, after, overrides, labels, buyer, keep or (), tolerance, budget, thresholds
    )
    try:
        with stop_on_termination():
            review(
                request, out, partial(connect, None, workers, scheduler), ConsoleReporter(), screen_document
            )
    except KeyboardInterrupt:
        raise Interrupted("Interrupted. What was finished is stored, and the same command resumes.") from None
    found = open_review(out)
    if json:
        print_json(remedy_document(found))
        messages.print(conclusion(found), soft_wrap=True)
    else:
        print_remedy(found)
    warn_of_remedy(found)
    report = ["poolnash", "report", out, "--out", f"{PurePath(out).stem}.html"]
    messages.print(f"For the report: {shlex.join(report)}", soft_wrap=True)
