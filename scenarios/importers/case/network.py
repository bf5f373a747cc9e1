"""Fits a case's network to the model."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from scipy.cluster.hierarchy import DisjointSet

from poolnash.scenarios.importers.case.parts import Branch, Case
from poolnash.scenarios.importers.notes import Notes

LEAST_X_PU = 1e-5


def islands_of(branches: Iterable[Branch], buses: Iterable[str]) -> DisjointSet:
    islands = DisjointSet(buses)
    for branch in branches:
        islands.add(branch.from_bus)
        islands.add(branch.to_bus)
        islands.merge(branch.from_bus, branch.to_bus)
    return islands


def with_sound_network(case: Case, notes: Notes) -> Case:
    branches = []
    for branch in case.branches:
        if branch.from_bus == branch.to_bus:
            notes.dropped("Branches from a bus to itself", branch.line)
        else:
            branches.append(_sound_branch(branch, notes))
    case = _without_idle_islands(replace(case, branches=branches), notes)
    buses = list(dict.fromkeys(_buses_in_use(case)))
    if case.branches or len(buses) < 2:
        return case
    notes.converted("Lines of 0 MW keep the buses apart, as a market with no lines is a single bus")
    return replace(case, branches=[Branch(f"{a} to {b}", a, b, 0.0, 1.0, 0.0) for a, b in pairwise(buses)])


def _sound_branch(branch: Branch, notes: Notes) -> Branch:
    if branch.r_pu < 0:
        notes.approximated("Negative resistance is zero, as no line can make power", branch.line)
        branch = replace(branch, r_pu=0.0)
    if abs(branch.x_pu) < LEAST_X_PU / 1000:
        # With x far below r, B = x/(r²+x²) would all but open a branch that is in truth a short.
        notes.approximated(
            f"Zero reactance is the resistance, or {LEAST_X_PU:g} pu if that is more", branch.line
        )
        branch = replace(branch, x_pu=max(branch.r_pu, LEAST_X_PU))
    return branch


def _buses_in_use(case: Case) -> list[str]:
    flowing = [bus for bus, mw in case.loads + case.injections if mw.any()]
    return [generator.bus for generator in case.generators] + flowing


def _without_idle_islands(case: Case, notes: Notes) -> Case:
    """Nothing can be traded on an island that lacks either supply or demand."""
    island = islands_of(case.branches, _buses_in_use(case))
    supply = [g.bus for g in case.generators if g.max_mw.max() > 0] + [
        b for b, mw in case.loads if mw.min() < 0
    ]
    demand = [g.bus for g in case.generators if g.min_mw.min() < 0] + [
        b for b, mw in case.loads if mw.max() > 0
    ]
    trading = {island[bus] for bus in supply} & {island[bus] for bus in demand}
    live = {bus for bus in island if island[bus] in trading}
    for bus in island:
        if bus not in live:
            notes.dropped("Islands with no supply or no demand, and all that is on them. Their buses", bus)
    for generator in case.generators:
        if generator.bus not in live:
            notes.dropped("Generators on those islands", generator.name)
    if lost_mw := sum(mw.max() for bus, mw in case.loads if bus not in live and mw.max() > 0):
        notes.dropped(f"Load on those islands, {lost_mw:,.6g} MW")
    return replace(
        case,
        generators=[generator for generator in case.generators if generator.bus in live],
        branches=[branch for branch in case.branches if branch.from_bus in live],
        loads=[(bus, mw) for bus, mw in case.loads if bus in live],
        injections=[(bus, mw) for bus, mw in case.injections if bus in live],
    )
