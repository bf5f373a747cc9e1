"""Which releases a process has, and refusing a cluster whose releases differ from ours."""

from collections.abc import Mapping
from importlib import metadata

from distributed import Client

from poolnash.models import solver
from poolnash.models.errors import RunError
from poolnash.models.options import SolverName
from poolnash.pipeline.running.progress import Reporter


def versions(solver_name: SolverName) -> dict[str, str]:
    """Of everything whose release can change a result."""
    return {"poolnash": metadata.version("poolnash"), **solver.versions(solver_name)}


def refuse_mismatch(expected: Mapping[str, str], found: Mapping[str, str], who: str) -> None:
    unequal = [
        f"{name} {found.get(name, 'missing')} (here: {version})"
        for name, version in expected.items()
        if found.get(name) != version
    ]
    if unequal:
        raise RunError(
            f"Version mismatch: {who} has {', '.join(unequal)}. Install the same versions everywhere, "
            "since results can differ between them."
        )


def check_workers(client: Client, solver_name: SolverName, reporter: Reporter) -> None:
    """Compare the versions on the workers that are there. One that comes later checks itself."""
    answers = client.run(versions, solver_name, on_error="return")
    for address, found in answers.items():
        if isinstance(found, OSError):  # It has just left.
            continue
        if isinstance(found, BaseException):
            raise RunError(
                f"Worker {address} cannot load poolnash or its solver: {found}. Install them there."
            )
        refuse_mismatch(versions(solver_name), found, f"worker {address}")
    if any(threads > 1 for threads in client.nthreads().values()):
        reporter.note(
            "Warning: a worker process solves one model at a time, whatever its threads. "
            "Start one process for each core, with --nthreads 1."
        )
