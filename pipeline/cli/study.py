"""Commands: run and clear."""

import math
import shlex
from contextlib import nullcontext
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from poolnash.models.errors import InputError, RunError
from poolnash.pipeline.cli.console import messages, print_json, results
from poolnash.pipeline.cli.parameters import (
    JsonOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WhereOption,
    WorkersOption,
    parse_where,
)

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer()

OutOption = Annotated[
    str, typer.Option(metavar="STORE", help="The Zarr store to make or resume: a path, or s3://bucket/name.")
]
DetailOption = Annotated[
    bool, typer.Option("--detail/--no-detail", help="Store each profile's dispatch by unit, bus and line.")
]
SearchOption = Annotated[
    Literal["best-response"] | None, typer.Option(help="Clear only the profiles that a search needs.")
]
BudgetOption = Annotated[
    int | None,
    typer.Option(min=1, help="The most profiles that the search may look at, for each swept point."),
]
StressOption = Annotated[bool, typer.Option("--stress", help="Stress-test the equilibria afterwards.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Discard the study that is in the store.")]
WorkerTimeoutOption = Annotated[
    float, typer.Option(min=0, metavar="SECONDS", help="Give up after so long with no worker.")
]


@app.command()
def run(
    scenario: ScenarioArgument,
    out: OutOption = "",
    overrides: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    detail: DetailOption = True,
    search: SearchOption = None,
    budget: BudgetOption = None,
    stress: StressOption = False,
    overwrite: OverwriteOption = False,
    worker_timeout: WorkerTimeoutOption = 600,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print the solves and the store's size.")
    ] = False,
) -> None:
    """Run a study, or resume it: simulate, sweep the profiles and find the equilibria."""
    from poolnash.pipeline.stages.plan import Options, make_plan

    if not out and not dry_run:
        raise InputError("Say where to store the study, such as: --out study.zarr")
    plan = make_plan(
        scenario, overrides, out, Options(detail, search, budget, stress, overwrite, worker_timeout)
    )
    if dry_run:
        for name, value in plan.estimate().items():
            results.print(f"{name + ':':<23}{value}")
        return

    from poolnash.pipeline.running.cluster import check_choice, connect, stop_on_termination
    from poolnash.pipeline.stages.study import Incomplete, execute

    check_choice(None, workers, scheduler)
    try:
        with stop_on_termination():
            execute(plan, partial(connect, None, workers, scheduler))
    except KeyboardInterrupt:
        messages.print("Interrupted. What was finished is stored, and the same command resumes.")
        raise
    except Incomplete:
        _print_findings(out)
        raise
    _print_findings(out)
    report = ["poolnash", "report", out, "--out", f"{PurePath(out).stem}.html"]
    messages.print(f"For the report: {shlex.join(report)}", soft_wrap=True)


def _print_findings(store: str) -> None:
    from poolnash.pipeline.equilibria.display import print_equilibria
    from poolnash.pipeline.store.reading import open_study

    study = open_study(store)
    if study.equilibria is not None:
        print_equilibria(study)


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
    """Clear the market once, with one profile's caps or with none. SCENARIO may also be a store."""
    from poolnash.pipeline import api
    from poolnash.pipeline.running.cluster import connect

    labels = parse_where(where)
    with connect(None, workers, scheduler) if workers or scheduler else nullcontext() as client:
        cleared = api.clear(scenario, profile, overrides=overrides, where=labels, client=client)
    status = cleared["status"].item()
    if json:
        print_json(_clearing_json(cleared))
    if status not in ("solved", "unproven"):
        raise RunError(f"The clearing is {status}. {cleared['reason'].item()}")
    if status == "unproven":
        messages.print(f"Warning: the gap of {cleared['gap'].item():.1e} is above the target.")
    if not json:
        _print_clearing(cleared)


def _clearing_json(cleared: "xr.Dataset") -> dict[str, Any]:
    """Without a dispatch, every number is null."""
    plain = ("status", "reason", "welfare", "bound", "gap", "production_cost", "price", "congestion_rent")
    named = ("profit", "uplift", "output", "online", "consumption", "angle", "flow", "nodal_price")
    if cleared["online"].notnull().all():
        cleared = cleared.assign(online=cleared["online"].astype(bool))
    found: dict[str, Any] = {name: cleared[name].values for name in plain if name in cleared}
    for name in filter(cleared.__contains__, named):
        labels = cleared[cleared[name].dims[0]].values.tolist()
        found[name] = dict(zip(labels, cleared[name].values, strict=True))
    return found


def _print_clearing(cleared: "xr.Dataset") -> None:
    results.print(
        f"{cleared['status'].item().capitalize()}: welfare {cleared['welfare'].item():,.2f}, "
        f"production cost {cleared['production_cost'].item():,.2f}, gap {cleared['gap'].item():.1e}"
    )
    by_genco = {
        "Energy (MWh)": cleared["production"].sum("hour"),
        "Revenue": cleared["revenue"].sum("hour"),
        **({"Uplift": cleared["uplift"]} if cleared["uplift"].any() else {}),
        "Profit": cleared["profit"],
    }
    _print_table("GENCO", cleared["genco"], by_genco)
    by_hour = {
        "Price": cleared["price"],
        "Consumption (MW)": cleared["total_consumption"],
        "Losses (MW)": cleared["losses"],
        **({"Congestion rent": cleared["congestion_rent"]} if "congestion_rent" in cleared else {}),
    }
    _print_table("Hour", cleared["hour"], by_hour)


def _print_table(heading: str, labels: "xr.DataArray", columns: dict[str, "xr.DataArray"]) -> None:
    from rich import box
    from rich.table import Column, Table

    table = Table(heading, *(Column(name, justify="right") for name in columns), box=box.SIMPLE_HEAD)
    for label, *values in zip(labels.values, *(column.values for column in columns.values()), strict=True):
        table.add_row(str(label), *("none" if math.isnan(value) else f"{value:z,.2f}" for value in values))
    results.print(table)
