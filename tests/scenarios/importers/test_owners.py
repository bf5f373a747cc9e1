import pytest
from foreign_files import PYPSA, gen, imported, linear, matpower, refusal


def fleet(*sizes_mw):
    return matpower(gen=[gen(7, size) for size in sizes_mw], gencost=[linear(10)] * len(sizes_mw))


def owners_file(folder, rows):
    (folder / "owners.csv").write_text("unit,genco\n" + rows, encoding="utf-8")
    return folder / "owners.csv"


def holdings(market):
    return {name: [u.name for u in market.units if u.genco == at] for at, name in enumerate(market.gencos)}


def test_by_default_each_unit_largest_first_goes_to_the_smallest_genco(tmp_path):
    case = imported(tmp_path, fleet(20, 100, 30, 60, 50), gencos=2)
    assert holdings(case.market) == {"GENCO1": ["G2", "G3"], "GENCO2": ["G1", "G4", "G5"]}
    assert case.note("made up")


def test_an_owners_file_names_units_or_rows_and_the_rest_take_prices(tmp_path):
    owners = owners_file(tmp_path, "G3,Énergie\n1,007\n4,007\n")
    case = imported(tmp_path, fleet(50, 60, 70, 0), owners=owners)
    assert list(holdings(case.market).items()) == [("Énergie", ["G3"]), ("007", ["G1"]), ("Fringe", ["G2"])]
    assert [player.name for player in case.scenario.players] == ["Énergie", "007"]
    assert case.note("no owner").endswith("G2")


def test_pypsas_own_column_of_owners_is_used(tmp_path):
    generators = "name,bus,p_nom,owner\nwind,north,100,Breeze\ngas,south,200,Flame\n"
    market = imported(tmp_path, PYPSA | {"generators": generators}).market
    assert holdings(market) == {"Breeze": ["wind"], "Flame": ["gas"]}


@pytest.mark.parametrize(
    ("gencos", "hours", "strategies"), [(3, 1, [3] * 3), (3, 24, [6] * 3), (4, 24, [3] * 4), (8, 24, [3] * 6)]
)
def test_the_starting_strategies_keep_the_sweep_small(tmp_path, gencos, hours, strategies):
    players = imported(tmp_path, fleet(*range(50, 58)), gencos=gencos, hours=hours).scenario.players
    assert [len(player.labels) for player in players] == strategies
    assert all(1.0 in window.levels.values() for window in players[0].windows)
    assert [hour for window in players[0].windows for hour in window.hours] == list(range(hours))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("G1,A\nG22,B\n", "row 3, column unit: 'G22' is not a generator of the case. Did you mean 'G2'?"),
        ("G1,A\n1,B\n", "row 3, column unit: 'G1' already belongs to 'A'"),
        ("", "has no rows"),
    ],
)
def test_a_faulty_owners_file_is_refused(tmp_path, rows, message):
    assert message in refusal(tmp_path, fleet(50, 60), owners=owners_file(tmp_path, rows))
