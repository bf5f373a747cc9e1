"""A PyPSA network's components, whichever kind of file they came from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Column, flag_of, value_of
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.settings import MAX_HOURS

ENDS: dict[str, tuple[str, ...]] = {  # the kinds that stand at buses, and the attributes that name those
    **dict.fromkeys(("generators", "loads", "storage_units", "stores"), ("bus",)),
    **dict.fromkeys(("lines", "transformers", "links"), ("bus0", "bus1")),
}
_WEEK_H = 168
_NOT_FINITE = {"": math.nan, "nan": math.nan, "inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
_NUMBER = Column("number", at_least=-math.inf, at_most=math.inf)


def number_in(text: str, decimal: str | None, place: str) -> float:
    try:
        return _NOT_FINITE[text.lower()] if text.lower() in _NOT_FINITE else value_of(text, _NUMBER, decimal)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True, eq=False)
class Component:
    """One row of a PyPSA table. PyPSA leaves out what is at its default, so callers supply the defaults."""

    name: str
    place: str  # for messages
    static: Mapping[str, str]
    decimal: str | None = "."  # the mark in its table's numbers
    series: dict[str, Floats] = field(default_factory=dict)  # [hour]
    cost_points: list[tuple[float, float]] = field(default_factory=list)  # p_pu, marginal cost up to it

    def error(self, attribute: str, remedy: str) -> InputError:
        found = "a time series" if attribute in self.series else repr(self.text(attribute))
        return InputError(f"{self.place}, column {attribute}: found {found}; {remedy}.")

    def text(self, attribute: str) -> str:
        return self.static.get(attribute, "")

    def flag(self, attribute: str, default: bool) -> bool:
        try:
            return flag_of(self.text(attribute) or default)
        except ValueError:
            raise self.error(attribute, "give True or False") from None

    def number(self, attribute: str, default: float, infinite: bool = False) -> float:
        value = number_in(self.text(attribute), self.decimal, f"{self.place}, column {attribute}")
        if math.isinf(value) and not infinite:
            raise self.error(attribute, "give a finite number")
        return default if math.isnan(value) else value

    def by_hour(self, attribute: str, default: float, infinite: bool = False) -> Floats:
        """The attribute's time series, or its one value: [hour] or [1].

        A default of NaN is no limit, and then so is a gap in the series. Any other gap takes the one value.
        """
        fixed = self.number(attribute, default)
        values = self.series.get(attribute, np.array([fixed]))
        if np.isinf(values).any() and not infinite:
            raise self.error(attribute, "give finite numbers")
        return values if math.isnan(default) else np.where(np.isnan(values), fixed, values)


Rows = dict[str, list[Component]]  # by kind


def attachments(rows: Rows) -> dict[str, Rows]:
    """What stands at each bus, under keys such as "generators bus" and "links bus0"."""
    at_bus: dict[str, Rows] = {}
    for kind, components in rows.items():
        for row in components:
            for end in ENDS[kind]:
                at_bus.setdefault(row.text(end), {}).setdefault(f"{kind} {end}", []).append(row)
    return at_bus


@dataclass(frozen=True, eq=False)
class PypsaNetwork:
    name: str
    version: str
    weights: Floats  # [hour], of the snapshots in the objective
    stored_weights: Floats  # [hour], the hours that storage takes each to last
    year: float | None  # of its one investment period
    components: Rows


def chosen_snapshots(count: int, options: ImportOptions, source: str, notes: Notes) -> slice:
    """Those to import. A lone snapshot can be repeated for any number of hours."""
    first = options.skip_hours
    last = min(count, first + options.hours) if options.hours else count
    if first >= count or (count > 1 and last - first < (options.hours or 0)):
        raise InputError(
            f"{source}: has {count} snapshot{'s' * (count != 1)}, too few for --hours and --skip-hours."
        )
    if last - first > MAX_HOURS:
        raise InputError(f"{source}: has {count:,} snapshots. Choose at most {MAX_HOURS:,} with --hours.")
    if last - first < count:
        notes.dropped(f"Snapshots other than {first + 1} to {last}, of {count}")
    if last - first > _WEEK_H:
        notes.assumed(f"All {last - first:,} hours clear as one auction, which is slow; a day is --hours 24")
    return slice(first, last)


def one_market_only(source: object) -> InputError:
    return InputError(
        f"{source}: has investment periods or scenarios. Export a network with one of each, "
        "whose snapshots are the market's hours."
    )
