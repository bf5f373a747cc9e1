"""Commands: submit, status and cancel."""

import shlex
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import typer

from poolnash.models.errors import InputError
from poolnash.pipeline.cli.console import messages, print_json, results
from poolnash.pipeline.cli.parameters import JsonOption, ScenarioArgument, SetOption, StoreArgument
from poolnash.pipeline.cli.study import (
    BudgetOption,
    DetailOption,
    OutOption,
    OverwriteOption,
    SearchOption,
    StressOption,
    WorkerTimeoutOption,
)

app = typer.Typer()


@app.command()
def submit(
    scenario: ScenarioArgument,
    scheduler: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The Dask scheduler to run the study on.")
    ],
    out: OutOption,
    overrides: SetOption = None,
    detail: DetailOption = True,
    search: SearchOption = None,
    budget: BudgetOption = None,
    stress: StressOption = False,
    overwrite: OverwriteOption = False,
    worker_timeout: WorkerTimeoutOption = 600,
) -> None:
    """Start or resume a study on a cluster, and return. The scheduler's machine writes the store."""
    from poolnash.pipeline.running.cluster import connect
    from poolnash.pipeline.running.submit import submit
    from poolnash.pipeline.stages.plan import Options, make_plan
    from poolnash.pipeline.store.reading import is_store

    plan = make_plan(
        scenario, overrides, out, Options(detail, search, budget, stress, overwrite, worker_timeout)
    )
    with connect(scheduler=scheduler) as client:
        submit(plan, client)
    results.print(f"Submitted. To follow it: poolnash status {shlex.quote(out)}", soft_wrap=True)
    with suppress(InputError):
        if is_store(out):
            return
    messages.print("Warning: this machine cannot see the store. Run that where the scheduler's storage is.")


@app.command()
def status(store: StoreArgument, json: JsonOption = False) -> None:
    """Show how far a study has come, and whether its run is still alive."""
    from poolnash.pipeline.running.watch import status

    found = status(store)
    if json:
        print_json(found)
        return
    for name, text in _status_lines(found):
        results.print(f"{name + ':':<12}{text}", soft_wrap=True)


def _status_lines(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    from poolnash.pipeline.running.progress import readable_time
    from poolnash.pipeline.store.tally import Failure

    if found["alive"]:
        yield "Run", f"alive, as {found['writer']}"
    else:
        yield (
            "Run",
            found["state"] + ("" if found["state"] == "finished" else "; the same command resumes it"),
        )
    if found["state"] != "finished":
        left_s = found["stage_left_s"]
        yield "Stage", found["stage"] + ("" if left_s is None else f", {readable_time(left_s)} left")
    if found["workers"] is not None:
        yield "Workers", str(found["workers"] or "none; waiting for them")
    if found["iterations"]["total"]:
        yield "Simulation", "{done:,} of {total:,} iterations".format(**found["iterations"])
    counts = ", ".join(f"{count:,} {name}" for name, count in found["profiles"].items() if count)
    yield "Profiles", f"{counts}, of {sum(found['profiles'].values()):,}"
    if found["stage_s"]:
        yield "Time", ", ".join(f"{stage} {seconds:,.1f} s" for stage, seconds in found["stage_s"].items())
    if found["error"]:
        yield "Error", found["error"]
    else:
        yield from (("Failed", str(Failure(**failure))) for failure in found["failures"])


@app.command()
def cancel(store: StoreArgument) -> None:
    """Stop the run that is writing to a store. What it has finished is kept."""
    from poolnash.pipeline.running.watch import cancel

    holder = cancel(store)
    results.print(f"Stopped {holder}. The same command resumes the study." if holder else "No run is alive.")
