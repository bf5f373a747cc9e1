"""PyPSA's lines, transformers and links, in per unit on our base."""

import math

from poolnash.scenarios.importers.case.network import islands_of
from poolnash.scenarios.importers.case.parts import BASE_MVA, Branch
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.components import Component
from poolnash.scenarios.importers.pypsa.generators import capacity, steady

_UNTYPED = (
    "PyPSA's standard types are not in the file, so call calculate_dependent_values() on the network "
    "before you export it"
)
_LINK_X_PU = 0.01  # any value would do: a branch in no loop carries what the balances leave it


def read_line(row: Component, bus: Component, types: dict[str, Component], notes: Notes) -> Branch:
    r_ohm, x_ohm = row.number("r", 0.0), row.number("x", 0.0)
    if line_type := types.get(row.text("type")):
        circuits = row.number("num_parallel", 1.0)
        if circuits <= 0:
            raise row.error("num_parallel", "give a number above zero, or remove the line")
        length = row.number("length", 0.0) / circuits
        r_ohm, x_ohm = (line_type.number(f"{part}_per_length", 0.0) * length for part in "rx")
    elif row.text("type") and not x_ohm:
        raise row.error("type", _UNTYPED)
    if bus.text("carrier") == "DC":
        x_ohm = r_ohm
        notes.converted("In a DC grid resistance shares out the flows, so it stands as reactance", row.name)
    voltage_kv = bus.number("v_nom", 1.0)
    if voltage_kv <= 0:
        raise bus.error("v_nom", "give the voltage in kV")
    per_ohm = BASE_MVA / voltage_kv / voltage_kv
    return Branch(
        row.name, row.text("bus0"), row.text("bus1"), r_ohm * per_ohm, x_ohm * per_ohm, _limit_mw(row, notes)
    )


def read_transformer(row: Component, notes: Notes) -> Branch:
    if row.text("type") and not row.number("x", 0.0):
        raise row.error("type", _UNTYPED)
    rating_mva, tap = row.number("s_nom", 0.0), row.number("tap_ratio", 1.0)
    if rating_mva <= 0:
        raise row.error("s_nom", "a transformer's impedance is per unit of it, so give a rating above zero")
    if tap <= 0:
        raise row.error("tap_ratio", "give a number above zero")
    if row.number("phase_shift_min", 0.0, infinite=True) < row.number("phase_shift_max", 0.0, infinite=True):
        notes.approximated("An optimised phase shift is held at phase_shift", row.name)
    r_pu, x_pu = (row.number(part, 0.0) * BASE_MVA / rating_mva for part in "rx")
    shift_deg = steady(row, "phase_shift", 0.0, notes)
    return Branch(
        row.name, row.text("bus0"), row.text("bus1"), r_pu, x_pu, _limit_mw(row, notes), tap, shift_deg
    )


def _limit_mw(row: Component, notes: Notes) -> float:
    if row.number("v_ang_max", math.inf, infinite=True) < math.inf:
        notes.dropped("Limits on angle differences", row.name)
    rating_mw, share = capacity(row, "s_nom", notes), steady(row, "s_max_pu", 1.0, notes)
    return rating_mw * share if share else 0.0


def read_links(rows: list[Component], branches: list[Branch], notes: Notes) -> list[Branch]:
    """The links that behave exactly as lines would. The others are dropped."""
    islands = islands_of(branches, (row.text(end) for row in rows for end in ("bus0", "bus1")))
    lines = []
    for row in rows:
        if _is_plain_two_way(row) and islands.merge(row.text("bus0"), row.text("bus1")):
            limit_mw = capacity(row, "p_nom", notes) * row.by_hour("p_max_pu", 1.0)[0]
            lines.append(Branch(row.name, row.text("bus0"), row.text("bus1"), 0.0, _LINK_X_PU, limit_mw))
            notes.converted("Free, lossless two-way links that close no loop are lines", row.name)
        else:
            notes.dropped("Links, whose flows poolnash cannot steer", row.name)
    return lines


def _is_plain_two_way(link: Component) -> bool:
    forward, backward = link.by_hour("p_max_pu", 1.0), link.by_hour("p_min_pu", 0.0)
    plain = {"efficiency": 1.0, "marginal_cost": 0.0, "marginal_cost_quadratic": 0.0, "delay": 0.0}
    extras = ("bus2", "p_set", "ramp_limit_up", "ramp_limit_down")
    return (
        bool(forward[0] > 0 and (forward == forward[0]).all() and (backward == -forward[0]).all())
        and all((link.by_hour(attribute, value) == value).all() for attribute, value in plain.items())
        and not any(link.text(attribute) or attribute in link.series for attribute in extras)
        and not link.flag("committable", False)
    )
