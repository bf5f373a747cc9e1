"""PyPSA's stores, as storage units. One that only a charger and a discharger reach takes them in."""

import math

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.assets import capacity, steady
from poolnash.scenarios.importers.pypsa.components import Component, Rows, attachments
from poolnash.scenarios.importers.pypsa.generators import output_range
from poolnash.scenarios.importers.pypsa.links import is_plain_one_way


def with_stores_as_units(rows: Rows, notes: Notes) -> Rows:
    at_bus, units, taken_in = attachments(rows), [], set()
    for store in rows["stores"]:
        unit, attached = _unit(store, notes), at_bus[store.text("bus")]
        has_cost = unit.series["marginal_cost"].any()
        chargers, dischargers = attached.get("links bus1", []), attached.get("links bus0", [])
        is_alone = sum(map(len, attached.values())) == 1 + len(chargers) + len(dischargers)
        if is_alone and _are_its_own(chargers, dischargers):
            unit = _behind_links(unit, chargers, dischargers[0], notes)
            notes.converted("A store and the links that fill and empty it are one storage unit", store.name)
            taken_in |= {*chargers, *dischargers}
        if has_cost and unit.series["p_min_pu"].any():
            notes.approximated("A store pays its cost to discharge, and earns none by charging", store.name)
        units.append(unit)
    links = [link for link in rows["links"] if link not in taken_in]
    return rows | {"stores": [], "storage_units": rows["storage_units"] + units, "links": links}


def _unit(store: Component, notes: Notes) -> Component:
    """A unit of 1 MW, so that its shares are MW and its hours MWh. Levels count from the store's least."""
    nominal_mwh = capacity(store, "e_nom", notes)
    shares = (
        steady(store, attribute, default, notes) for attribute, default in (("e_min_pu", 0), ("e_max_pu", 1))
    )
    least_mwh, most_mwh = (share * nominal_mwh if share else 0.0 for share in shares)
    if not -math.inf < least_mwh <= most_mwh:
        raise store.error("e_min_pu", "the least energy must be finite, and no more than e_max_pu gives")
    static = {key: store.text(key) for key in ("bus", "genco", "owner")} | {
        "p_nom": "1",
        "max_hours": f"{most_mwh - least_mwh:.14e}",
        "state_of_charge_initial": f"{store.number('e_initial', 0.0) - least_mwh:.14e}",
        "cyclic_state_of_charge": str(store.flag("e_cyclic", False)),
    }
    series: dict[str, Floats] = {
        "p_min_pu": np.array([-math.inf]),
        "p_max_pu": np.array([math.inf]),
        "marginal_cost": store.by_hour("marginal_cost", 0.0),
        "state_of_charge_set": store.by_hour("e_set", math.nan) - least_mwh,
        "state_of_charge": store.series.get("e", np.array([math.nan])) - least_mwh,
    }
    # Its cost falls on what it gives less what it takes, which over a cycle is nothing.
    if store.flag("e_cyclic", False) and not np.ptp(series["marginal_cost"]):
        series["marginal_cost"] = np.zeros(1)
    return Component(store.name, store.place, static, series=series)


def _are_its_own(chargers: list[Component], dischargers: list[Component]) -> bool:
    if len(dischargers) != 1 or len(chargers) > 1 or not all(map(is_plain_one_way, chargers + dischargers)):
        return False
    return (
        all(
            charger.text("bus0") == dischargers[0].text("bus1")
            and not charger.by_hour("marginal_cost", 0.0).any()
            and "p_max_pu" not in charger.series
            for charger in chargers
        )
        and "marginal_cost" not in dischargers[0].series
    )


def _behind_links(
    unit: Component, chargers: list[Component], discharger: Component, notes: Notes
) -> Component:
    def most_mw(link: Component) -> Floats:
        return output_range(link, capacity(link, "p_nom", notes), committable=False)[1]

    efficiency = discharger.by_hour("efficiency", 1.0)
    series = unit.series | {
        "p_max_pu": most_mw(discharger) * efficiency,
        "p_min_pu": -most_mw(chargers[0]) if chargers else np.zeros(1),
        "efficiency_dispatch": efficiency,
        "efficiency_store": chargers[0].by_hour("efficiency", 1.0) if chargers else np.ones(1),
        "marginal_cost": (unit.series["marginal_cost"] + discharger.by_hour("marginal_cost", 0.0))
        / efficiency,
    }
    return Component(unit.name, unit.place, {**unit.static, "bus": discharger.text("bus1")}, series=series)
