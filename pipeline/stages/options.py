"""The options of a run. The command line reads this at start-up, so it imports nothing heavy."""

from dataclasses import dataclass
from typing import Literal

Search = Literal["best-response"]


@dataclass(frozen=True)
class Options:
    """What `poolnash run` and `poolnash submit` share."""

    detail: bool
    search: Search | None
    budget: int | None
    stress: bool
    overwrite: bool
    worker_timeout_s: float
    cournot: bool = True
