"""What `poolnash cournot` prints."""

import xarray as xr

from poolnash.pipeline.answers import cournot as words
from poolnash.pipeline.cli.printing.clearing import print_columns
from poolnash.pipeline.cli.printing.console import messages, results


def print_cournot(cournot: xr.Dataset) -> None:
    results.print(words.headline(cournot), soft_wrap=True)
    minutes = cournot.attrs["period_minutes"]
    by_genco = {
        "Energy (MWh)": cournot["production"].sum("hour") * minutes / 60,
        **({"Contracts": cournot["contract_payment"].sum("hour")} if "contract_payment" in cournot else {}),
        "Profit": cournot["profit"],
        "Regret": cournot["regret"],
        **({"Outside gain": cournot["outside_gain"]} if cournot["outside_gain"].notnull().any() else {}),
    }
    print_columns("GENCO", cournot["genco"], by_genco)
    by_hour = {"Price": cournot["price"], "Consumption (MW)": cournot["total_consumption"]}
    if cournot.sizes["bus"] > 1:
        by_hour |= {
            "Lowest price": cournot["nodal_price"].min("bus"),
            "Highest price": cournot["nodal_price"].max("bus"),
            "Losses (MW)": cournot["losses"],
        }
    print_columns("Hour" if minutes == 60 else "Period", cournot["hour"], by_hour)
    for assumption in words.assumptions(cournot):
        results.print(f"The regrets assume: {assumption}", soft_wrap=True)


def warn_of_cournot(cournot: xr.Dataset) -> None:
    for warning in words.warnings(cournot):
        messages.print(f"Warning: {warning}", soft_wrap=True)
