"""Sell orders as units. Each block order is one, and so is each owner's share of a simple order."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from poolnash.models.errors import InputError
from poolnash.scenarios.importers.importer import NewTables
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.omie.files import DayFiles
from poolnash.scenarios.importers.omie.owners import Owners
from poolnash.scenarios.importers.omie.records import Order, Step

_ROUNDING_MW = 1e-6


@dataclass(frozen=True)
class _Part:
    """Steps that are accepted under the same conditions."""

    name: str
    steps: list[Step]
    conditions: dict[str, Any] | None  # a row of the table orders; None if there are none


def add_supply(
    tables: NewTables,
    orders: list[Order],
    owners: Owners,
    costs: Mapping[str, float],
    files: DayFiles,
    notes: Notes,
) -> None:
    counts = Counter(order.unit for order in orders)
    for order in orders:
        name = order.unit if counts[order.unit] == 1 else f"{order.unit} order {order.id}"
        listing, cost = owners.listings.get(order.unit), costs.get(order.unit)
        for part in _parts(order, name, files):
            shares = _shares(part, owners.shares(order.unit), notes)
            for genco, share in shares.items():
                unit = part.name if len(shares) == 1 else f"{part.name} ({genco})"
                group = listing.technology or None if listing else None
                tables["units"].append({"unit": unit, "genco": genco, "bus": order.zone, "group": group})
                tables["blocks"] += _blocks(unit, part.steps, share, cost)
            if part.conditions is not None:
                fixed_cost = 0.0 if cost is not None and part.conditions.get("fixed_term") else None
                tables["orders"].append({"unit": part.name, **part.conditions, "fixed_cost": fixed_cost})
                tables["order_minimums"] += _minimums(part, files)


def _parts(order: Order, name: str, files: DayFiles) -> Iterator[_Part]:
    by_block: dict[int, list[Step]] = {}
    for step in sorted(order.steps, key=lambda step: (step.block, step.period, step.price, step.size_mw)):
        by_block.setdefault(step.block, []).append(step)
    if order.fixed_term and by_block and 0 not in by_block:
        raise InputError(f"{files.headers}, line {order.line}: a fixed term on block orders is not known.")
    for block, steps in by_block.items():
        for step in steps:
            if fault := _fault(step, steps[0]):
                raise InputError(f"{files.steps}, line {step.line}: {fault}, and such an order is not known.")
        if block:
            group = f"{name} group {steps[0].group}" if steps[0].group else None
            conditions = {"min_ratio": steps[0].min_ratio, "exclusive_group": group}
            yield _Part(f"{name} block {block}", steps, conditions)
        elif order.fixed_term or any(step.minimum_mw for step in steps):
            yield _Part(name, steps, {"fixed_term": order.fixed_term})
        else:
            yield _Part(name, steps, None)


def _fault(step: Step, first: Step) -> str:
    if not step.block:
        return "a step of no block has a minimum ratio or an exclusive group" * bool(
            step.min_ratio or step.group
        )
    if (step.min_ratio, step.group) != (first.min_ratio, first.group):
        return f"the block has another minimum ratio or exclusive group in line {first.line}"
    return "a block has a minimum volume" * bool(step.minimum_mw)


def _shares(part: _Part, shares: dict[str, float], notes: Notes) -> dict[str, float]:
    if len(shares) == 1:
        return shares
    if part.conditions is None:
        notes.converted("A unit with several owners is split in their shares", part.name)
        return shares
    notes.approximated("A complex order cannot be split, so its largest owner has all of it", part.name)
    return {max(shares, key=shares.__getitem__): 1.0}


def _blocks(unit: str, steps: list[Step], share: float, cost: float | None) -> list[dict[str, Any]]:
    return [
        {
            "unit": unit,
            "hour": step.period,
            "size_mw": share * step.size_mw,
            "cost": max(step.price, 0.0) if cost is None else cost,
            "offer": step.price,
        }
        for step in steps
    ]


def _minimums(part: _Part, files: DayFiles) -> Iterator[dict[str, Any]]:
    """A minimum volume stands with one of a period's steps, and holds for their sum."""
    offered_mw, binding = Counter[int](), dict[int, Step]()
    for step in part.steps:
        offered_mw.update({step.period: step.size_mw})
        if step.minimum_mw >= binding.get(step.period, step).minimum_mw > 0:
            binding[step.period] = step
    for period, step in binding.items():
        if step.minimum_mw > offered_mw[period] + _ROUNDING_MW:
            raise InputError(
                f"{files.steps}, line {step.line}: the minimum volume is {step.minimum_mw:g} MW, "
                f"above the {offered_mw[period]:g} MW that the order offers in this period."
            )
        yield {"unit": part.name, "hour": period, "min_mw": step.minimum_mw}
