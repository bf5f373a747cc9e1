"""What `poolnash clear` prints."""

import math

import xarray as xr
from rich import box
from rich.table import Column, Table

from poolnash.pipeline.cli.printing.console import results


def print_clearing(cleared: xr.Dataset) -> None:
    results.print(
        f"{cleared['status'].item().capitalize()}: welfare {cleared['welfare'].item():,.2f}, "
        f"production cost {cleared['production_cost'].item():,.2f}, gap {cleared['gap'].item():.1e}"
    )
    by_genco = {
        "Energy (MWh)": cleared["production"].sum("hour"),
        "Revenue": cleared["revenue"].sum("hour"),
        **({"Uplift": cleared["uplift"]} if cleared["uplift"].any() else {}),
        **({"Contracts": cleared["contract_payment"].sum("hour")} if "contract_payment" in cleared else {}),
        "Profit": cleared["profit"],
    }
    _print_table("GENCO", cleared["genco"], by_genco)
    by_hour = {
        "Price": cleared["price"],
        "Consumption (MW)": cleared["total_consumption"],
        "Losses (MW)": cleared["losses"],
        **({"Congestion rent": cleared["congestion_rent"]} if "congestion_rent" in cleared else {}),
    }
    _print_table("Hour", cleared["hour"], by_hour)


def _print_table(heading: str, labels: xr.DataArray, columns: dict[str, xr.DataArray]) -> None:
    table = Table(heading, *(Column(name, justify="right") for name in columns), box=box.SIMPLE_HEAD)
    for label, *values in zip(labels.values, *(column.values for column in columns.values()), strict=True):
        table.add_row(str(label), *("none" if math.isnan(value) else f"{value:z,.2f}" for value in values))
    results.print(table)
