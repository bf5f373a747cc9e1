"""Stores for the audit and the stress test, of markets whose optimum is plain to see."""

import shutil

from scenario_files import write_files
from small_studies import writable

from poolnash.pipeline import run

# Over a lossy line that is full in hour 2, `coal` serves what it can and `gas` the rest. `peak` never runs.
GRID = {
    "units": """unit,genco,bus,p_min_mw,ramp_mw_per_h,min_up_h,min_down_h,must_run,initial_h,startup_cost
coal,A,north,20,60,0,0,true,5,0
gas,B,south,10,,0,2,false,5,50
peak,B,south,10,,2,0,false,-5,50
""",
    "blocks": "unit,size_mw,cost\ncoal,150,10\ngas,120,25\npeak,50,90\n",
    "lines": "line,from_bus,to_bus,r_pu,x_pu,limit_mw\ntie,north,south,0.02,0.1,100\n",
    "bids": "bus,hour,size_mw,price\nsouth,1,80,50\nsouth,2,160,50\nsouth,3,90,50\n",
    "toml": """hours = 3
[[strategies.windows]]
name = "day"
hours = [1, 3]
levels = { low = 0.5, high = 1.0 }
[strategies.base_mwh]
A = [400]
B = [400]
""",
}

# With both capped at 50 MWh the fringe sets a price of 35, and otherwise B sets 20.
#     low,low  1250, 750     low,high  500, 0     high,low  1000, 0     high,high  1000, 0
DUOPOLY = {
    "units": "unit,genco,bus,p_min_mw\na,A,hub,0\nb,[red]B,hub,0\nfringe,C,hub,0\ndear,C,hub,1\n",
    "blocks": "unit,size_mw,cost\na,100,10\nb,100,20\nfringe,200,35\ndear,5,45\n",
    "lines": None,
    "bids": "bus,hour,size_mw,price\nhub,1,120,50\n",
    "toml": """hours = 1
[market]
price_takers = ["C"]
[[strategies.windows]]
name = "day"
hours = [1, 1]
levels = { low = 0.5, high = 1.0 }
[strategies.base_mwh]
A = [100]
"[red]B" = [100]
""",
}


def study_of(files, folder, client, *overrides, **options):
    run(
        write_files(folder / "market", **files),
        folder / "study.zarr",
        overrides=overrides,
        client=client,
        cournot=False,
        outside_budget=0,
        **options,
    )
    return folder / "study.zarr"


def damaged(store, folder, *changes):
    """A copy with each (variable, index, value) written into it. A value may map the old one to the new."""
    copy = shutil.copytree(store, folder / "damaged.zarr")
    for variable, index, value in changes:
        array = writable(copy / variable)
        array[index] = value(array[index]) if callable(value) else value
    return copy
