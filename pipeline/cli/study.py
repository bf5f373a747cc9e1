"""Commands: run and clear."""

import shlex
from contextlib import nullcontext
from functools import partial
from pathlib import PurePath
from typing import Annotated

import typer

from poolnash.models.errors import InputError, RunError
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
from poolnash.pipeline.cli.printing.console import messages, print_json, results
from poolnash.pipeline.cli.run_options import OutOption, with_run_options
from poolnash.pipeline.stages.options import Options

app = typer.Typer()


@app.command()
@with_run_options
def run(
    scenario: ScenarioArgument,
    options: Options,
    out: OutOption = "",
    overrides: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print the solves and the store's size.")
    ] = False,
) -> None:
    """Run a study, or resume it: the equilibria of the grid, and the Cournot outcome."""
    from poolnash.pipeline.stages.plan import make_plan

    if not out and not dry_run:
        raise InputError("Say where to store the study, such as: --out study.zarr")
    plan = make_plan(scenario, overrides, out, options)
    if dry_run:
        for name, value in plan.estimate().items():
            results.print(f"{name + ':':<23}{value}")
        return

    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.running.cluster import check_choice, connect, stop_on_termination
    from poolnash.pipeline.stages.study import Incomplete, execute

    check_choice(None, workers, scheduler)
    try:
        with stop_on_termination():
            execute(plan, partial(connect, None, workers, scheduler), ConsoleReporter())
    except KeyboardInterrupt:
        raise Interrupted("Interrupted. What was finished is stored, and the same command resumes.") from None
    except Incomplete:
        _print_findings(out)
        raise
    _print_findings(out)
    report = ["poolnash", "report", out, "--out", f"{PurePath(out).stem}.html"]
    messages.print(f"For the report: {shlex.join(report)}", soft_wrap=True)


def _print_findings(store: str) -> None:
    from poolnash.pipeline.cli.printing.cournot import print_stored_cournot, warn_of_stored_cournot
    from poolnash.pipeline.cli.printing.days import print_days
    from poolnash.pipeline.cli.printing.equilibria import print_equilibria
    from poolnash.pipeline.cli.printing.outcomes import print_outcomes
    from poolnash.pipeline.store.reading import open_study

    study = open_study(store)
    if study.days:
        print_days(study)
        return
    if study.equilibria is not None:
        print_equilibria(study)
    print_outcomes(study)
    print_stored_cournot(study)
    warn_of_stored_cournot(study)


@app.command()
def clear(
    scenario: ScenarioArgument,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="LABELS", help="One strategy for each GENCO, such as low-mid,high-high,low-low."
        ),
    ] = None,
    overrides: SetOption = None,
    where: WhereOption = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Worker processes for the simulation. By default it runs in this one."),
    ] = None,
    scheduler: SchedulerOption = None,
    json: JsonOption = False,
) -> None:
    """Clear the market once: one profile, or the offers as submitted. SCENARIO may also be a store."""
    from poolnash.pipeline.answers.documents import clearing_document
    from poolnash.pipeline.answers.solved_days import document_of, each_day
    from poolnash.pipeline.cli.printing.clearing import print_clearing
    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.running.cluster import connect
    from poolnash.pipeline.stages import single

    labels = parse_where(where)
    with connect(None, workers, scheduler) if workers or scheduler else nullcontext() as client:
        cleared = single.clear(scenario, profile, overrides, labels, client, ConsoleReporter())
    if json:
        print_json(document_of(cleared, clearing_document))
    for lead, day in each_day(cleared):
        if (status := day["status"].item()) not in ("solved", "unproven"):
            raise RunError(f"{lead}The clearing is {status}. {day['reason'].item()}")
        if status == "unproven":
            messages.print(f"Warning: {lead}the gap of {day['gap'].item():.1e} is above the target.")
    if "twins" in cleared.attrs:
        messages.print(f"Note: {cleared.attrs['twins']}")
    if not json:
        print_clearing(cleared)
