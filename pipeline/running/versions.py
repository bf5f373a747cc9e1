"""Which releases a process has, and refusing a cluster whose releases differ from ours."""

from collections.abc import Mapping
from importlib import metadata

from poolnash.models import solver
from poolnash.models.errors import RunError
from poolnash.models.options import SolverName
from poolnash.pipeline.running.calls import TimedCalls
from poolnash.pipeline.running.progress import Reporter


def versions(solver_name: SolverName) -> dict[str, str]:
    """Of everything whose release can change a result."""
    return {"poolnash": metadata.version("poolnash"), **solver.versions(solver_name)}


def version_attrs(solver_name: SolverName) -> dict[str, object]:
    """The same, as a store's root records them."""
    found = versions(solver_name)
    return {"poolnash_version": found.pop("poolnash"), "solver_versions": found}


def version_warnings(stored: Mapping[str, object], solver_name: SolverName) -> list[str]:
    """For a store with these attributes, if other releases began it."""
    return [
        f"Warning: the store was begun with {name} {stored.get(name)}, not {value}."
        for name, value in version_attrs(solver_name).items()
        if stored.get(name) != value
    ]


def dask_versions() -> dict[str, str]:
    """Two releases of Dask may not understand each other's messages."""
    return {name: metadata.version(name) for name in ("dask", "distributed")}


def refuse_mismatch(expected: Mapping[str, str], found: Mapping[str, str], who: str) -> None:
    unequal = [
        f"{name} {found.get(name, 'missing')} (here: {version})"
        for name, version in expected.items()
        if found.get(name) != version
    ]
    if unequal:
        raise RunError(
            f"Version mismatch: {who} has {', '.join(unequal)}. Install the same versions everywhere, "
            "since others may not work together, or may give other results."
        )


def check_cluster(cluster: TimedCalls, solver_name: SolverName, reporter: Reporter) -> None:
    """Compare the versions on the scheduler and the workers with ours. A later worker checks itself."""
    client = cluster.client
    of_dask = cluster.ask_all(client.get_versions)  # by a message that every release of Dask understands
    refuse_mismatch(dask_versions(), of_dask["scheduler"]["packages"], "the scheduler")
    for address, found in of_dask["workers"].items():
        refuse_mismatch(dask_versions(), found["packages"], f"worker {address}")
    answers = cluster.ask_all(lambda: client.run(versions, solver_name, on_error="return"))
    for address, found in answers.items():
        if isinstance(found, OSError):  # It has just left.
            continue
        if isinstance(found, BaseException):
            raise RunError(
                f"Worker {address} cannot load poolnash or its solver: {found}. Install them there."
            )
        refuse_mismatch(versions(solver_name), found, f"worker {address}")
    if any(threads > 1 for threads in cluster.ask(client.nthreads).values()):
        reporter.note(
            "Warning: a worker process solves one model at a time, whatever its threads. "
            "Start one process for each core, with --nthreads 1."
        )
