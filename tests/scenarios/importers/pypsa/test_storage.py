"""Gas costs 10, 50 and 50, and covers 20, 75 and 0 MW. In hour 3, 10 MW of wind are spare."""

import pytest
from foreign_files import PYPSA, imported
from pytest import approx

NETWORK = PYPSA | {"generators-marginal_cost": ",gas\n0,10\n1,50\n2,50\n"}
COST = 20 * 10 + 75 * 50


def with_one(kind, **attributes):
    header, cells = ",".join(attributes), ",".join(map(str, attributes.values()))
    return NETWORK | {kind: f"name,bus,{header}\ncell,south,{cells}\n"}


def behind_links(links):
    return NETWORK | {
        "buses": "name,v_nom,carrier\nnorth,200,AC\nsouth,200,AC\ninside,1,battery\n",
        "stores": "name,bus,e_nom\ncell,inside,100\n",
        "links": "name,bus0,bus1,p_nom,efficiency,marginal_cost\n" + links,
    }


@pytest.mark.parametrize(
    ("source", "saved"),
    [
        (with_one("storage_units", p_nom=20), 20 * 40),
        (with_one("storage_units", p_nom=20, max_hours=0.5, marginal_cost=4), 10 * 36),
        (
            with_one("storage_units", p_nom=20, efficiency_store=0.5, efficiency_dispatch=0.8),
            8 * 50 - 20 * 10,
        ),
        (with_one("storage_units", p_nom=20, p_min_pu=0, efficiency_store=0, inflow=6), 12 * 50),
        (with_one("storage_units", p_nom=20, p_min_pu=0, state_of_charge_initial=15), 15 * 50),
        (
            with_one("storage_units", p_nom=20) | {"storage_units-p_max_pu": ",cell\n0,1\n1,0.25\n2,1\n"},
            5 * 40,
        ),
        (with_one("stores", e_nom=40, e_min_pu=0.25, e_initial=15), 30 * 50 - 25 * 10),
        (with_one("stores", e_nom="inf"), 75 * 40),
        (behind_links("in,south,inside,20,0.5,0\nout,inside,south,50,0.8,2\n"), 8 * 50 - 20 * 10 - 10 * 2),
        (behind_links("in,south,inside,20,0.5,1\nout,inside,south,50,0.8,0\n"), 8 * 50 - 20 * 11),
    ],
)
def test_storage_saves_what_it_does_in_pypsa(tmp_path, source, saved):
    assert imported(tmp_path, source).cost() == approx(COST - saved)


def test_a_store_behind_its_own_links_is_one_unit_on_the_grid(tmp_path):
    case = imported(tmp_path, behind_links("in,south,inside,20,0.5,0\nout,inside,south,50,0.8,0\n"))
    (row,) = case.scenario.tables["storage"]
    assert (row["bus"], row["discharge_mw"], row["charge_mw"], row["energy_mwh"]) == ("south", 40, 20, 100)
    assert case.market.network.buses == ("north", "south") and "Dropped" not in case.notes


@pytest.mark.parametrize(
    ("results", "level_mwh", "words"),
    [({}, 40, "half full"), ({"storage_units-state_of_charge": ",cell\n0,1\n1,2\n2,7\n"}, 7, "solved level")],
)
def test_cyclic_storage_starts_and_ends_at_a_level_that_the_notes_state(tmp_path, results, level_mwh, words):
    source = with_one("storage_units", p_nom=20, max_hours=4, cyclic_state_of_charge=True)
    case = imported(tmp_path, source | results)
    storage = case.unit("cell").storage
    assert (storage.initial_mwh, storage.final_mwh) == (level_mwh, level_mwh) and case.note(words)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (with_one("storage_units", p_nom=20, standing_loss=0.01), "Standing losses"),
        (with_one("storage_units", p_nom=20, p_set=0), "Set points"),
        (with_one("storage_units", p_nom=20, state_of_charge_set=5), "set before the last hour"),
        (with_one("stores", e_nom=20, e_set=5), "set before the last hour"),
        (with_one("stores", e_nom=20, marginal_cost=5), "earns none by charging"),
        (with_one("stores", e_nom=20, e_initial=25), "nearest one inside"),
    ],
)
def test_what_storage_cannot_keep_is_named(tmp_path, source, words):
    assert imported(tmp_path, source).note(words).endswith("cell")


def test_storage_has_an_owner_even_if_it_shares_a_generators_name(tmp_path):
    source = NETWORK | {"storage_units": "name,bus,p_nom,owner\ngas,south,20,Volt\n"}
    case = imported(tmp_path, source)
    assert case.market.gencos[case.unit("gas storage").genco] == "Volt"
