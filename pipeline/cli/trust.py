"""Commands: audit and stress."""

from typing import Annotated

import typer

from poolnash.pipeline.cli.console import print_json, results
from poolnash.pipeline.cli.parameters import (
    JsonOption,
    SchedulerOption,
    StoreArgument,
    WhereOption,
    WorkersOption,
    parse_where,
)

app = typer.Typer()

_FAULTS_SHOWN = 40


@app.command()
def audit(store: StoreArgument, where: WhereOption = None, as_json: JsonOption = False) -> None:
    """Check every stored dispatch against the market's equations, without a solver."""
    from poolnash.pipeline.audit import audit_study
    from poolnash.pipeline.running.progress import progress_bar
    from poolnash.pipeline.store.reading import open_study

    study = open_study(store, parse_where(where))
    with progress_bar("Audit", study.profiles["status"].size) as bar:
        found = audit_study(study, bar.advance)
    if as_json:
        print_json(found.to_json())
    else:
        hidden = len(found.faults) - _FAULTS_SHOWN
        for line in [
            *map(str, found.faults[:_FAULTS_SHOWN]),
            *[f"... and {hidden:,} more; --json lists them all."] * (hidden > 0),
            found.summary,
            *(f"Not checked: {limit}" for limit in found.unchecked),
        ]:
            results.print(line, soft_wrap=True)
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
        int, typer.Option(help="Commitments to try under each compared profile's caps.")
    ] = 24,
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test whether a study's equilibria survive other outcomes within the solver's gap."""
    from poolnash.pipeline.stages.stress import stress as stress_store
    from poolnash.pipeline.store.reading import open_study
    from poolnash.pipeline.stress_display import print_stress, stress_document

    stress_store(
        store,
        workers=workers,
        scheduler=scheduler,
        epsilon=epsilon,
        gap=gap,
        dispatches=dispatches,
        seed=seed,
    )
    study = open_study(store)
    if as_json:
        print_json(stress_document(study))
    else:
        print_stress(study)
