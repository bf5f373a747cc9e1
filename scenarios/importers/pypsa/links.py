"""PyPSA's links: transfers, or plants where they burn a fuel that is bought at a price."""

import math
from dataclasses import replace

import numpy as np

from poolnash.scenarios.importers.case.parts import Link
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.assets import capacity
from poolnash.scenarios.importers.pypsa.components import Component, Rows, attachments
from poolnash.scenarios.importers.pypsa.generators import output_range

_RAMPS = ("ramp_limit_up", "ramp_limit_down")


def can_carry(link: Component, notes: Notes) -> bool:
    efficiency = link.by_hour("efficiency", 1.0)
    if not (fits := bool(((efficiency > 0) & (efficiency <= 1)).all())):
        notes.dropped("Links whose efficiency is above 1 or not above 0, such as heat pumps", link.name)
    return fits


def read_link(row: Component, notes: Notes) -> Link:
    committable = row.flag("committable", False)
    low_mw, high_mw = output_range(row, capacity(row, "p_nom", notes), committable)
    if committable:
        notes.dropped("The commitment of links, so any flow up to their limits is allowed", row.name)
        is_free = np.isnan(row.by_hour("p_set", math.nan))
        low_mw = np.where(is_free | (low_mw > high_mw), np.minimum(low_mw, 0.0), low_mw)
        high_mw = np.where(is_free, np.maximum(high_mw, 0.0), high_mw)
    if _has_ramps(row):
        notes.dropped("The ramps of links", row.name)
    if row.by_hour("marginal_cost_quadratic", 0.0).any():
        notes.dropped("The quadratic costs of links", row.name)
    efficiency, cost = row.by_hour("efficiency", 1.0), row.by_hour("marginal_cost", 0.0)
    return Link(row.name, row.text("bus0"), row.text("bus1"), low_mw, high_mw, efficiency, cost)


def with_fuel_as_cost(rows: Rows, electric: set[str], notes: Notes) -> Rows:
    """Where a bus only sells an ample fuel to links, they become generators that pay for it."""
    plants, replaced = [], set()
    taken = {generator.name for generator in rows["generators"]}
    for bus, attached in attachments(rows).items():
        if bus in electric or attached.keys() != {"generators bus", "links bus0"}:
            continue
        (well, *others), links = attached["generators bus"], attached["links bus0"]
        if not others and all(map(_is_plant, links)) and _is_ample(well, links):
            notes.converted("A supply of fuel is part of the cost of the links that burn it", well.name)
            notes.converted("Links that burn a fuel are generators", *(link.name for link in links))
            plants += [_as_generator(link, well, taken) for link in links]
            replaced |= {well, *links}
    kept = {kind: [row for row in components if row not in replaced] for kind, components in rows.items()}
    return kept | {"generators": kept["generators"] + plants}


def is_plain_one_way(link: Component) -> bool:
    """Whether a limit, a steady efficiency of at most 1 and a linear cost are all its rules."""
    is_ruled = link.flag("committable", False) or _has_ramps(link) or link.by_hour("p_min_pu", 0.0).any()
    is_set = not np.isnan(link.by_hour("p_set", math.nan)).all()
    is_curved = link.by_hour("marginal_cost_quadratic", 0.0).any()
    return (
        _is_plant(link) and link.by_hour("efficiency", 1.0)[0] <= 1 and not (is_ruled or is_set or is_curved)
    )


def _has_ramps(row: Component) -> bool:
    return not all(np.isnan(row.by_hour(ramp, math.nan)).all() for ramp in _RAMPS)


def _is_plant(link: Component) -> bool:
    efficiency = link.by_hour("efficiency", 1.0)
    return bool(
        (efficiency == efficiency[0]).all() and efficiency[0] > 0 and link.by_hour("p_min_pu", 0.0).min() >= 0
    )


def _is_ample(well: Component, links: list[Component]) -> bool:
    """Whether it sells whatever the links may draw, at a price that does not depend on the amount."""
    unheard = Notes()
    low_mw, high_mw = output_range(well, capacity(well, "p_nom", unheard), committable=True)
    drawn_mw = sum(
        output_range(link, capacity(link, "p_nom", unheard), committable=True)[1] for link in links
    )
    is_curved = well.cost_points or well.by_hour("marginal_cost_quadratic", 0.0).any()
    has_rules = well.flag("committable", False) or _has_ramps(well) or well.number("sign", 1.0) != 1
    return not (is_curved or has_rules) and bool((low_mw <= 0).all() and (high_mw >= drawn_mw - 1e-6).all())


def _as_generator(link: Component, well: Component, taken: set[str]) -> Component:
    """A generator injects `sign` times its variable, just as a link delivers `efficiency` times its draw."""
    cost = link.by_hour("marginal_cost", 0.0) + well.by_hour("marginal_cost", 0.0)
    return replace(
        link,
        name=f"link {link.name}" if link.name in taken else link.name,
        static={**link.static, "bus": link.text("bus1")},
        series=link.series | {"marginal_cost": cost, "sign": link.by_hour("efficiency", 1.0)},
    )
