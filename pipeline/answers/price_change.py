"""What each of the two games says of the change in the mean price from study A to study B."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from poolnash.models.arrays import Floats
from poolnash.pipeline.answers.figures import RANGE
from poolnash.pipeline.text.wording import decimal, listed, signed_decimal, signed_percent, span

_UNCHANGED = 0.005  # It rounds to no cent.
_VERBS = {1: "rises", 0: "stays the same", -1: "falls"}


def games_disagree(both: xr.Dataset) -> bool:
    """Whether no pairing of the grid's equilibria moves the price the way that some Cournot starts do."""
    cournot, grid = _signs(_cournot(both)), _signs(_grid(both))
    return bool(cournot and grid and not cournot & grid)


def leading_sentences(both: xr.Dataset) -> Iterator[str]:
    """The Cournot range comes first, as it depends on no grid."""
    cournot, grid = _cournot(both), _grid(both)
    if not _signs(cournot):
        if lacking := [side for side, own in zip("AB", cournot, strict=True) if np.isnan(own).any()]:
            yield f"There is no Cournot outcome in {listed(lacking)}, so the Cournot game gives no change."
        return
    yield f"In the Cournot game the mean price {_movement(cournot)}."
    if len(_signs(cournot)) > 1:
        yield "The ranges over the starts meet, so they do not fix the sign of the change."
    if unsettled := _sides(both["cournot_settled"] == 0):
        yield f"The Cournot game did not settle in {unsettled}, so that range is not of equilibria."
    if beaten := _sides(both["cournot_beaten"] > 0):
        yield f"The Cournot outcome is beaten in {beaten}: a real clearing shows that a GENCO can gain."
    if not _signs(grid):
        return
    beaten = _sides(both["beaten"] > 0)
    doubt = f" An equilibrium of the grid is beaten in {beaten}." if beaten else ""
    if games_disagree(both):
        yield f"The two games disagree in sign: on the grid the price {_movement(grid)}.{doubt}"
    else:
        yield f"On the grid it {_movement(grid)}.{doubt}"


def _cournot(both: xr.Dataset) -> Floats:
    """[study, end]."""
    return both["cournot_price_range"].transpose("study", ...).values


def _grid(both: xr.Dataset) -> Floats:
    return both["mean_price"].sel(case=RANGE).transpose("study", ...).values


def _changes(prices: Floats) -> Floats:
    return prices[1][:, None] - prices[0]


def _signs(prices: Floats) -> set[int]:
    """All that lie between the least change and the greatest. None if a side has no price."""
    if np.isnan(changes := _changes(prices)).any():
        return set()
    signs = np.sign(changes) * (np.abs(changes) > _UNCHANGED)
    return set(range(int(signs.min()), int(signs.max()) + 1))


def _movement(prices: Floats) -> str:
    before, after = prices
    changes, signs = _changes(prices), _signs(prices)
    size = span(changes / before, signed_percent) if (before > 0).all() else span(changes, signed_decimal)
    verb = _VERBS[min(signs)] if len(signs) == 1 else "changes"
    return f"{verb} ({size}): it is {span(before, decimal)} in A and {span(after, decimal)} in B"


def _sides(flags: xr.DataArray) -> str:
    return listed(flags["study"].values[flags.values])
