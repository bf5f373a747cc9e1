"""The latest run's account of itself, which `poolnash status` shows."""

from dataclasses import asdict, dataclass, field, fields
from typing import Literal

from poolnash.pipeline.store.layout import RUN
from poolnash.pipeline.store.location import Location, StorePath

State = Literal["running", "finished", "failed", "cancelled", "interrupted"]

_KEY = f"{RUN}/record.json"


@dataclass
class RunRecord:
    """A run that is killed stays `running` here; only its lease tells that it is not."""

    state: State = "running"
    stage: str = "start-up"
    error: str = ""
    workers: int = 0
    updated: float = 0.0  # seconds since 1970
    stage_left_s: float | None = None
    stage_s: dict[str, float] = field(default_factory=dict)  # wall time of each stage in this run


def write_record(location: Location, record: RunRecord) -> None:
    location.write_json(_KEY, asdict(record))


def read_record(store: StorePath) -> RunRecord:
    found = Location(store).read_json(_KEY) or {}
    return RunRecord(**{known.name: found[known.name] for known in fields(RunRecord) if known.name in found})
