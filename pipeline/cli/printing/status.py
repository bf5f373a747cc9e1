"""What `poolnash status` prints."""

from collections.abc import Iterator
from typing import Any

from poolnash.pipeline.cli.printing.console import results
from poolnash.pipeline.store.tally import Failure
from poolnash.pipeline.text.wording import readable_time, tallied


def print_status(found: dict[str, Any]) -> None:
    for name, text in _status_lines(found):
        results.print(f"{name + ':':<12}{text}", soft_wrap=True)


def _status_lines(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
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
    if counts := tallied(found["profiles"]):
        yield "Profiles", f"{counts}, of {sum(found['profiles'].values()):,}"
    if found["cournot"]:
        yield "Cournot", tallied(found["cournot"])
    if found["stage_s"]:
        yield "Time", ", ".join(f"{stage} {seconds:,.1f} s" for stage, seconds in found["stage_s"].items())
    if found["error"]:
        yield "Error", found["error"]
    else:
        yield from (("Failed", str(Failure(**failure))) for failure in found["failures"])
