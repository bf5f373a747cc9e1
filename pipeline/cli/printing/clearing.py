"""What `poolnash clear` prints."""

import math

import xarray as xr
from rich import box
from rich.table import Column, Table

from poolnash.pipeline.answers.orders import orders_document
from poolnash.pipeline.cli.printing.console import results
from poolnash.pipeline.cli.printing.days import print_solved_days
from poolnash.pipeline.cli.printing.wide_tables import print_table
from poolnash.scenarios.days import DAY

_MOST_ZONES = 6


def print_clearing(cleared: xr.Dataset) -> None:
    if DAY in cleared.dims:
        print_solved_days(cleared, cleared["status"].values.tolist())
        return
    results.print(
        f"{cleared['status'].item().capitalize()}: welfare {cleared['welfare'].item():z,.2f}, "
        f"production cost {cleared['production_cost'].item():z,.2f}, gap {cleared['gap'].item():.1e}",
        soft_wrap=True,
    )
    minutes = cleared.attrs["period_minutes"]
    by_genco = {
        "Energy (MWh)": cleared["production"].sum("hour") * minutes / 60,
        "Revenue": cleared["revenue"].sum("hour"),
        **({"Uplift": cleared["uplift"]} if cleared["uplift"].any() else {}),
        **({"Contracts": cleared["contract_payment"].sum("hour")} if "contract_payment" in cleared else {}),
        **({"Reserve": cleared["reserve_payment"].sum("hour")} if "reserve_payment" in cleared else {}),
        "Profit": cleared["profit"],
    }
    print_columns("GENCO", cleared["genco"], by_genco)
    by_hour = {
        "Price": cleared["price"],
        **_zonal_prices(cleared),
        **({"Reserve price": cleared["reserve_price"]} if "reserve_price" in cleared else {}),
        "Consumption (MW)": cleared["total_consumption"],
        "Losses (MW)": cleared["losses"],
        **({"Congestion rent": cleared["congestion_rent"]} if "congestion_rent" in cleared else {}),
    }
    print_columns("Hour" if minutes == 60 else "Period", cleared["hour"], by_hour)
    if "order_accepted" in cleared:
        _print_orders(cleared)


def _zonal_prices(cleared: xr.Dataset) -> dict[str, xr.DataArray]:
    """Of a market of a few buses with links between them."""
    if "nodal_price" not in cleared or "link_flow" not in cleared or cleared.sizes["bus"] > _MOST_ZONES:
        return {}
    return {f"Price in {bus}": cleared["nodal_price"].sel(bus=bus) for bus in cleared["bus"].values}


def _print_orders(cleared: xr.Dataset) -> None:
    orders = orders_document(cleared)
    assert orders is not None
    results.print(
        f"Complex orders: {len(orders['accepted'])} accepted, and {len(orders['refused'])} refused."
    )
    if orders["lost_money"]:
        results.print(f"Refused because they lost money when accepted: {', '.join(orders['lost_money'])}.")
    if orders["refused_in_the_money"]:
        forgone = cleared["order_forgone"].sel(order=list(orders["refused_in_the_money"]))
        print_columns("Refused although in the money", forgone["order"], {"Would have earned": forgone})


def print_columns(heading: str, labels: xr.DataArray, columns: dict[str, xr.DataArray]) -> None:
    table = Table(heading, *(Column(name, justify="right") for name in columns), box=box.SIMPLE_HEAD)
    for label, *values in zip(labels.values, *(column.values for column in columns.values()), strict=True):
        table.add_row(str(label), *("none" if math.isnan(value) else f"{value:z,.2f}" for value in values))
    print_table(table)
