"""The words in which a store is described. `variables/` declares what it holds, as docs/store.md does."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, ParamSpec

import numpy as np

from poolnash.scenarios import Scenario

FORMAT_VERSION = 1
REVIEW_FORMAT = "poolnash-review"  # the `format` of the stores that `review/` describes

PROFILES = ""  # the root group
COMPETITIVE = "competitive"
COURNOT = "cournot"
SIMULATION = "simulation"
EQUILIBRIA = "equilibria"
OUTSIDE = "outside"
STRESS = "stress"
SCENARIO = "scenario"
RUN = "_run"  # what differs between equal runs: the lease, the progress record and the timings

MONEY = "currency"
PRICE = "currency/MWh"

PLAYERS = "s1 … sN"  # among dimensions, it stands for those of all the players
PLAYER = "sN"  # a variable whose name begins so is repeated for each player, along that player's dimension

Cell = dict[str, Any]  # by variable; one that is left out is stored as empty
Source = ParamSpec("Source")
Other = ParamSpec("Other")


def always(scenario: Scenario) -> bool:
    return True


@dataclass(frozen=True)
class Variable(Generic[Source]):
    """One array. `dims` and `value` are those of a single cell: a profile, an iteration or a swept point."""

    name: str
    dims: tuple[str, ...]
    units: str
    description: str
    value: Callable[Source, Any]  # None leaves the cell empty
    present: Callable[[Scenario], bool] = always
    is_detail: bool = False  # left out of the profiles by --no-detail
    dtype: str = "float64"
    empty: Any = math.nan

    @property
    def attrs(self) -> dict[str, Any]:
        return {"units": self.units, "long_name": self.description}

    def computed_by(self, value: Callable[Other, Any]) -> "Variable[Other]":
        """The same variable in another table."""
        same: Any = self
        return replace(same, value=value)

    def filled(self, shape: Sequence[int], value: Any = None) -> np.ndarray:
        """An array in memory, by default an empty one."""
        dtype = object if self.dtype == "str" else self.dtype
        return np.full(shape, self.empty if value is None else value, dtype=dtype)


def cell_of(variables: Iterable[Variable[Source]], *args: Source.args, **kwargs: Source.kwargs) -> Cell:
    values = {variable.name: variable.value(*args, **kwargs) for variable in variables}
    return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Table:
    """Variables of one group that are written together, a cell at a time."""

    group: str
    cell_dims: tuple[str, ...]  # after the swept dimensions, which lead in every table
    variables: Sequence[Variable[...]]
    present: Callable[[Scenario], bool] = always
    is_derived: bool = False  # its group is written whole, and is out of date once another profile is solved
    is_optional: bool = False  # its group is made when its first cell is written


@dataclass(frozen=True)
class Layout:
    """The arrays of one scenario's store: the tables that it is made with, with their real dimensions."""

    labels: Mapping[str, Sequence[Any]]  # by dimension
    dim_attrs: Mapping[str, Mapping[str, Any]]
    tables: tuple[Table, ...]  # the first is the profiles'

    def shape(self, dims: Sequence[str]) -> tuple[int, ...]:
        return tuple(len(self.labels[dim]) for dim in dims)

    @property
    def profile_count(self) -> int:
        """Over all swept points."""
        return math.prod(self.shape(self.tables[0].cell_dims))


def strategy_dims(count: int) -> tuple[str, ...]:
    return tuple(f"s{number}" for number in range(1, count + 1))


def expanded(dims: Sequence[str], players: Sequence[str]) -> tuple[str, ...]:
    """With the players' own dimensions in place of PLAYERS."""
    return tuple(own for dim in dims for own in (players if dim == PLAYERS else [dim]))


def path_of(group: str, name: str) -> str:
    return f"{group}/{name}" if group else name
