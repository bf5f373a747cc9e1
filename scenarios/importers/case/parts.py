"""A market as another tool describes it, before it is fitted to poolnash's model."""

import math
from dataclasses import dataclass, field
from typing import Any

from poolnash.models.arrays import Floats
from poolnash.scenarios.importers.costs import CostCurve

BASE_MVA = 100.0  # for sources that have no base power of their own


@dataclass(frozen=True, eq=False)
class Generator:
    """Anything with a cost and a range of output, which may reach below zero.

    Here and in `Case`, an array by hour has one entry if the source has a single period.
    """

    name: str
    bus: str
    min_mw: Floats  # [hour]
    max_mw: Floats  # [hour]
    cost: CostCurve
    columns: dict[str, Any]  # further columns of units.csv, such as `must_run`
    owner: str = ""


@dataclass(frozen=True)
class Branch:
    """A line or a transformer. The fields are the columns of lines.csv."""

    line: str
    from_bus: str
    to_bus: str
    r_pu: float
    x_pu: float
    limit_mw: float = math.inf
    tap: float = 1.0
    shift_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    hours: int
    base_mva: float
    generators: list[Generator]
    branches: list[Branch]
    loads: list[tuple[str, Floats]]  # bus, MW [hour]
    injections: list[tuple[str, Floats]]  # bus, MW [hour]; withdrawals are negative
    losses: bool
    pricing: str = "last-accepted-offer"
    unit_prefix: str = ""  # what the reader put before a row number to name a unit
    all_generators: set[str] = field(default_factory=set)  # also those that the reader dropped
