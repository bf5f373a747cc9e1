"""The small, commented scenario that `poolnash new` writes."""

import os

import tomlkit

from poolnash.scenarios.writing import write_scenario

_NOTES = {
    "hours": "the only required key; hours count from 1",
    "network.base_mva": "the base of r_pu and x_pu",
    "network.losses": "quadratic losses on the lines",
    "market.pricing": "each bus has its own price; marginal-bid or last-accepted-offer gives one for all",
    "market.price_takers": "these GENCOs offer everything at cost and have no strategies",
    "strategies.base": "the base energies are those of the Cournot outcome; or simulation",
    "strategies.windows.night.hours": "the first hour and the last",
    "strategies.windows.night.levels.low": "a strategy caps the energy in each window at level × base energy",
    "units": "One row for each unit. Only the first three columns are required.\n"
    "initial_h is the hours online (positive) or offline (negative) before hour 1.",
    "blocks": "Cost blocks stack from 0 MW and never get cheaper. Their sum is the unit's capacity.",
    "availability": "Optional. The most output in an hour: for wind or sun or an outage.",
    "lines": "Optional: without it the market is one bus. An empty limit_mw is no limit.",
    "loads": "Each bid is peak_mw times the hour's factor in load_shape times a share in load_bids.",
    "load_shape": "One row for each hour.",
    "load_bids": "The share of each load that is bid at each price.",
}

_SETTINGS = """\
# A small made-up market to start from. Edit it, then run `poolnash check` on this folder.

hours = 4  # {hours}

[network]
base_mva = 100  # {network_base_mva}
losses = true  # {network_losses}

[market]
pricing = "nodal"  # {market_pricing}
price_takers = ["Fringe"]  # {market_price_takers}

[strategies]
base = "cournot"  # {strategies_base}

[[strategies.windows]]
name = "night"
hours = [1, 2]  # {strategies_windows_night_hours}
levels = {{ low = 0.8, mid = 1.0 }}  # {strategies_windows_night_levels_low}

[[strategies.windows]]
name = "day"
hours = [3, 4]
levels = {{ low = 0.8, mid = 1.0, high = 1.2 }}
"""

_HEADERS = {
    "units": "unit genco bus p_min_mw ramp_mw_per_h startup_cost no_load_cost min_up_h min_down_h must_run "
    "initial_h initial_mw group",
    "blocks": "unit size_mw cost",
    "availability": "unit hour available_mw",
    "lines": "line from_bus to_bus r_pu x_pu limit_mw",
    "loads": "bus peak_mw",
    "load_shape": "hour factor",
    "load_bids": "share price",
}

_ROWS: dict[str, list[tuple[object, ...]]] = {
    "units": [
        ("alpha-coal", "Alpha", "north", 50, 120, 1500, 0, 2, 2, False, 8, 120, "coal"),
        ("alpha-gas", "Alpha", "city", 10, None, 200, 0, 1, 1, False, -8, None, "gas"),
        ("beta-hydro", "Beta", "north", 0, None, 0, 0, 0, 0, False, None, None, None),
        ("beta-gas", "Beta", "south", 30, 150, 600, 0, 2, 1, False, 8, 60, "gas"),
        ("wind", "Fringe", "south", 0, None, 0, 0, 0, 0, False, None, None, None),
        ("peaker", "Fringe", "city", 0, None, 0, 0, 0, 0, False, None, None, "gas"),
    ],
    "blocks": [
        ("alpha-coal", 150, 20),
        ("alpha-coal", 100, 26),
        ("alpha-gas", 80, 42),
        ("beta-hydro", 100, 10),
        ("beta-gas", 90, 30),
        ("beta-gas", 70, 36),
        ("wind", 80, 0),
        ("peaker", 60, 48),
        ("peaker", 140, 65),
    ],
    "availability": [("wind", 1, 70), ("wind", 2, 60), ("wind", 3, 25), ("wind", 4, 40)],
    "lines": [
        ("north-city", "north", "city", 0.005, 0.06, 250),
        ("south-city", "south", "city", 0.005, 0.06, 250),
        ("north-south", "north", "south", 0.01, 0.1, None),
    ],
    "loads": [("city", 450), ("south", 150)],
    "load_shape": [(1, 0.6), (2, 0.7), (3, 1), (4, 0.9)],
    "load_bids": [(0.7, 100), (0.15, 60), (0.15, 40)],
}


def write_starter(path: str | os.PathLike[str]) -> None:
    settings = _SETTINGS.format_map({key.replace(".", "_"): note for key, note in _NOTES.items()})
    tables = {
        name: [dict(zip(_HEADERS[name].split(), row, strict=True)) for row in rows]
        for name, rows in _ROWS.items()
    }
    write_scenario(path, tomlkit.parse(settings), tables, _NOTES)
