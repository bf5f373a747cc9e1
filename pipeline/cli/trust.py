"""Commands: audit and stress."""

from functools import partial
from typing import Annotated

import typer

from poolnash.pipeline.cli.parameters import (
    JsonOption,
    SchedulerOption,
    StoreArgument,
    WhereOption,
    WorkersOption,
    parse_where,
)
from poolnash.pipeline.cli.printing.console import print_json

app = typer.Typer()


@app.command()
def audit(store: StoreArgument, where: WhereOption = None, as_json: JsonOption = False) -> None:
    """Check every stored dispatch against the market's equations, without a solver."""
    from poolnash.pipeline.cli.printing.audit import print_audit
    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.store.reading import inspect_study
    from poolnash.pipeline.trust.audit import audit_study

    study = inspect_study(store)
    study = study if study.damage else study.at(parse_where(where))
    with ConsoleReporter().progress("Audit", None if study.damage else study.profiles["status"].size) as bar:
        found = audit_study(study, bar.advance)
    if as_json:
        print_json(found.to_json())
    else:
        print_audit(found)
    if not found.passed:
        raise typer.Exit(1)


@app.command()
def stress(
    store: StoreArgument,
    epsilon: Annotated[
        str,
        typer.Option(
            metavar="MONEY|PERCENT%", help="Also test profiles where no GENCO gains more than this."
        ),
    ] = "1%",
    gap: Annotated[
        float | None,
        typer.Option(help="The gap of the tighter solves. By default, a fiftieth of the study's."),
    ] = None,
    dispatches: Annotated[
        int, typer.Option(help="Commitments to try under each compared profile's offers.")
    ] = 24,
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test whether a study's equilibria survive other outcomes within the solver's gap."""
    from poolnash.pipeline.answers.documents import stress_document
    from poolnash.pipeline.cli.printing.progress import ConsoleReporter
    from poolnash.pipeline.cli.printing.stress import print_stress
    from poolnash.pipeline.running.cluster import check_choice, connect
    from poolnash.pipeline.store.reading import open_study
    from poolnash.pipeline.trust.stress import stress as stress_store

    check_choice(None, workers, scheduler)
    connection = partial(connect, None, workers, scheduler)
    stress_store(store, connection, ConsoleReporter(), epsilon, gap, dispatches, seed)
    study = open_study(store)
    if as_json:
        print_json(stress_document(study))
    else:
        print_stress(study)
