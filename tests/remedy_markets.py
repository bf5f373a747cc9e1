"""Small deals, for the tests of the remedy and of its report."""

from cournot_markets import demand

from poolnash.scenarios import load_scenario
from poolnash.scenarios.writing import write_scenario

MERGER = ["ownership.merge.AB=A,B"]
# By unit: its GENCO, MW and cost. The twins a1 and b1 are one kind once A and B have merged.
UNITS = {
    "a1": ("A", 60, 10),
    "a2": ("A", 250, 30),
    "b1": ("B", 60, 10),
    "b2": ("B", 140, 20),
    "c1": ("C", 400, 25),
}


def deal_scenario(folder, units=UNITS, tables=None, **settings):
    """One hour at one bus, with the demand P = 100 − 0.1 Q."""
    own = {
        "units": [{"unit": name, "genco": genco, "bus": "x"} for name, (genco, *_) in units.items()],
        "blocks": [{"unit": name, "size_mw": mw, "cost": cost} for name, (_, mw, cost) in units.items()],
        "bids": [
            {"bus": "x", "hour": 1, "size_mw": mw, "price": round(float(price), 6)}
            for mw, price, _ in demand()
        ],
    }
    write_scenario(folder, {"hours": 1, "cournot": {"starts": 1}, **settings}, own | (tables or {}))
    return load_scenario(folder)
