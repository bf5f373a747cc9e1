"""A clearing's complex orders, by what became of them."""

from typing import Any

import xarray as xr


def orders_document(cleared: xr.Dataset) -> dict[str, Any] | None:
    """None if there is no dispatch. The orders that were refused in the money come by falling surplus."""
    if cleared["order_accepted"].isnull().any():
        return None
    names = cleared["order"].values
    forgone = dict(zip(names.tolist(), cleared["order_forgone"].values.tolist(), strict=True))
    in_the_money = sorted(filter(forgone.__getitem__, forgone), key=lambda name: (-forgone[name], name))
    return {
        "accepted": names[cleared["order_accepted"].values > 0].tolist(),
        "refused": names[cleared["order_accepted"].values == 0].tolist(),
        "lost_money": names[cleared["order_lost_money"].values > 0].tolist(),
        "refused_in_the_money": {name: forgone[name] for name in in_the_money},
    }
