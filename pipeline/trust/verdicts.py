"""The `stress` group of a store: its variables, and reading verdicts from it without a solver."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from poolnash.models.strategies import Profile, Strategies
from poolnash.models.stress.verdict import Judgement, Spread, Verdict
from poolnash.pipeline.store.layout import MONEY, Variable
from poolnash.pipeline.store.reading import Study

CAVEAT = "Verdicts come from a search, not a proof: robust means only that no counter-example was found."

_VARIABLES = {
    "verdict": Variable((), "1", "robust, fragile, overturned or untested", "O", Verdict.UNTESTED.value),
    "candidate": Variable((), "1", "taken up as an equilibrium or a near-equilibrium", "bool", False),
    "near": Variable((), "1", "only a near-equilibrium on the stored profits", "bool", False),
    "deviator": Variable((), "1", "the GENCO whose deviation overturns the profile", "O", ""),
    "deviation": Variable((), "1", "the strategy that it deviates to", "O", ""),
    "gain": Variable((), MONEY, "what it gains"),
    "flip_gap": Variable((), "1", "least welfare gap found to reverse the result on the best-known payoffs"),
    "welfare": Variable((), MONEY, "best-known welfare"),
    "profit": Variable(("genco",), MONEY, "profit in the outcome with the best-known welfare"),
    "lowest_profit": Variable(("genco",), MONEY, "lowest profit found within the gap"),
    "highest_profit": Variable(("genco",), MONEY, "highest profit found within the gap"),
    "outcomes": Variable((), "1", "outcomes found within the gap", "int64", 0),
    "dispatches": Variable((), "1", "commitments tried under the profile's caps", "int64", 0),
}


@dataclass(frozen=True)
class Finding:
    """What the stress test found for one profile. Profits are by GENCO."""

    profile: tuple[str, ...]
    verdict: str = Verdict.UNTESTED.value
    near: bool = False
    genco: str | None = None
    strategy: str | None = None
    gain: float = math.nan
    flip_gap: float = math.nan
    profit: dict[str, float] = field(default_factory=dict)
    lowest_profit: dict[str, float] = field(default_factory=dict)
    highest_profit: dict[str, float] = field(default_factory=dict)

    @property
    def holds(self) -> bool:
        """Whether it is an equilibrium on the best-known payoffs."""
        return self.verdict in (Verdict.ROBUST, Verdict.FRAGILE)

    @property
    def explanation(self) -> str:
        if self.verdict == Verdict.UNTESTED:
            return ""
        if self.genco is None:
            return "No outcome found makes a deviation pay"
        gain = f"{self.gain:,.0f}" if self.gain >= 100 else f"{self.gain:.3g}"
        deviation = f"{self.genco} gains {gain} by playing {self.strategy}"
        gap = "with no loss of welfare" if self.flip_gap == 0 else f"at a welfare gap of {self.flip_gap:.1e}"
        if self.verdict == Verdict.OVERTURNED:
            return (
                deviation
                if math.isnan(self.flip_gap)
                else f"{deviation}; the profile holds in other outcomes, {gap}"
            )
        return f"{deviation} in another outcome, {'but only ' if self.verdict == Verdict.ROBUST else ''}{gap}"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def verdict_of(study: Study, labels: Sequence[str]) -> Finding:
    """The finding for a profile at one point of a study. It is untested if there is none."""
    if study.stress is None:
        return Finding(tuple(labels))
    return _finding(study.stress.sel(dict(zip(study.dims, labels, strict=True))), study.dims)


def findings(study: Study) -> list[Finding]:
    """Of all the profiles at one point that the stress test took up."""
    if study.stress is None:
        return []
    group = study.stress.compute()
    tested = np.argwhere(group["candidate"].values)
    return [_finding(group.isel(dict(zip(study.dims, cell, strict=True))), study.dims) for cell in tested]


def new_equilibria(study: Study) -> list[Finding]:
    """The near-equilibria that are equilibria on the best-known payoffs."""
    return [finding for finding in findings(study) if finding.near and finding.holds]


def _finding(cell: xr.Dataset, dims: Sequence[str]) -> Finding:
    def by_genco(name: str) -> dict[str, float]:
        return dict(zip(map(str, cell["genco"].values), cell[name].values.tolist(), strict=True))

    return Finding(
        profile=tuple(str(cell[dim].values) for dim in dims),
        verdict=str(cell["verdict"].values),
        near=bool(cell["near"]),
        genco=str(cell["deviator"].values) or None,
        strategy=str(cell["deviation"].values) or None,
        gain=float(cell["gain"]),
        flip_gap=float(cell["flip_gap"]),
        profit=by_genco("profit"),
        lowest_profit=by_genco("lowest_profit"),
        highest_profit=by_genco("highest_profit"),
    )


def untested_group(study: Study) -> xr.Dataset:
    """The group of a whole study, with nothing in it yet."""
    profiles, cell_dims = study.profiles, (*study.sweep_axes, *study.dims)
    variables = {}
    for name, variable in _VARIABLES.items():
        dims = (*cell_dims, *variable.dims)
        empty = np.full([profiles.sizes[dim] for dim in dims], variable.empty, dtype=variable.dtype)
        variables[name] = (dims, empty, {"units": variable.units, "long_name": variable.description})
    return xr.Dataset(variables, {dim: profiles[dim].variable for dim in (*cell_dims, "genco")})


def spread_cell(spread: Spread, gap: float) -> dict[str, Any]:
    within = spread.within(gap)
    return {
        "profit": spread.profit[0],
        "lowest_profit": within.min(axis=0),
        "highest_profit": within.max(axis=0),
        "outcomes": len(within),
    }


def judgement_cell(judgement: Judgement, strategies: Strategies) -> dict[str, Any]:
    cell: dict[str, Any] = {
        "verdict": judgement.verdict.value,
        "gain": judgement.gain,
        "flip_gap": judgement.flip_gap,
    }
    if deviation := judgement.deviation:
        player = strategies.players[deviation.player]
        cell |= {"deviator": player.name, "deviation": player.labels[deviation.profile[deviation.player]]}
    return cell


def fill(group: xr.Dataset, index: Profile, cell: Mapping[str, Any]) -> None:
    for name, value in cell.items():
        group.variables[name].data[index] = value
