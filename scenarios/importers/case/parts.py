"""A market as another tool describes it, before it is fitted to poolnash's model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.scenarios.importers.costs import CostCurve

BASE_MVA = 100.0  # for sources that have no base power of their own


@dataclass(frozen=True, eq=False)
class Generator:
    """Anything with a cost and a range of output, which may reach below zero.

    Here and in `Case`, an array by hour has one entry if it is the same in every hour.
    """

    name: str
    bus: str
    min_mw: Floats  # [hour]
    max_mw: Floats  # [hour]
    costs: Sequence[CostCurve]  # [hour]
    columns: dict[str, Any]  # further columns of units.csv, such as `must_run`
    owner: str = ""
    part_of: str = ""  # the source's name for a plant that has been split into units
    is_set: Bools = field(default_factory=lambda: np.zeros(1, dtype=bool))  # [hour]: it may not stop

    @property
    def is_held(self) -> Bools:
        """The hours in which its minimum holds whatever the commitment."""
        return (self.is_set | self.columns["must_run"]) & (self.min_mw <= self.max_mw)

    @property
    def is_idle(self) -> bool:
        return not ((self.min_mw.any() or self.max_mw.any()) and (self.min_mw <= self.max_mw).any())

    @property
    def range_mw(self) -> tuple[float, float]:
        """The least and the most output in any hour that it can run. A buyer that may stop reaches zero."""
        most_mw = self.max_mw.max(initial=-math.inf if self.columns["must_run"] else 0.0)
        return float(self.min_mw[self.min_mw <= self.max_mw].min()), float(most_mw)

    def cost_in(self, hour: int) -> CostCurve:
        return self.costs[hour % len(self.costs)]


@dataclass(frozen=True, eq=False)
class Load:
    bus: str
    mw: Floats  # [hour]
    shed_price: float = math.inf  # what the source pays to leave it unserved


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
class Link:
    """A flow of either sign leaves `from_bus`, `efficiency` times it arrives and `cost` times it is paid."""

    name: str
    from_bus: str
    to_bus: str
    min_mw: Floats  # [hour]
    max_mw: Floats  # [hour]
    efficiency: Floats  # [hour]
    cost: Floats  # [hour]


@dataclass(frozen=True, eq=False)
class Storage:
    """Its sizes may be infinite."""

    name: str
    bus: str
    discharge_mw: Floats  # [hour]
    charge_mw: float
    energy_mwh: float
    inflow_mw: Floats  # [hour]
    columns: dict[str, Any]  # the further columns of storage.csv
    owner: str = ""


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    hours: int
    base_mva: float
    generators: list[Generator]
    branches: list[Branch]
    loads: list[Load]
    injections: list[tuple[str, Floats]]  # bus, MW [hour]; withdrawals are negative
    losses: bool
    links: list[Link] = field(default_factory=list)
    storage: list[Storage] = field(default_factory=list)
    period_minutes: int = 60
    unit_prefix: str = ""  # what the reader put before a row number to name a unit
    all_generators: set[str] = field(default_factory=set)  # also those that the reader dropped

    @property
    def fixed_flows(self) -> list[tuple[str, Floats]]:
        """The loads and the injections, as a bus and the MW [hour] that go into it."""
        return [(load.bus, -load.mw) for load in self.loads] + self.injections
