"""The latest run's account of itself, which `poolnash status` shows."""

from dataclasses import asdict, dataclass, field
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from poolnash.pipeline.store.layout import RUN
from poolnash.pipeline.store.location import Location, StorePath

State = Literal["running", "finished", "failed", "cancelled", "interrupted"]

RECORD = f"{RUN}/record.json"
UNRECORDED = "unknown"  # the stage, if the record is missing or damaged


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
    location.write_json(RECORD, asdict(record))


def read_record(store: StorePath) -> RunRecord:
    try:
        return TypeAdapter(RunRecord).validate_python(Location(store).read_json(RECORD))
    except ValidationError:
        return RunRecord(stage=UNRECORDED)
