import pytest
from scenario_files import load, refusal

BASES = "strategies.base_mwh={A = [10, 20], B = [1, 2], C = [100, 200]}"


def own_windows(genco, hours="[1, 3]"):
    return f"strategies.gencos.{genco}.windows.all={{hours = {hours}, levels = {{on = 1}}}}"


def owners(scenario):
    return [scenario.market.gencos[unit.genco] for unit in scenario.market.units]


@pytest.mark.parametrize(("new", "members"), [("New", "A,C"), ("A", "A,C"), ("A", "C")])
def test_a_merger_joins_units_and_adds_base_energies(tmp_path, caplog, new, members):
    scenario = load(tmp_path, BASES, f"ownership.merge.{new}={members}")
    assert owners(scenario) == [new, new, "B", new]
    assert scenario.given_strategies.base_mwh == ((110, 220), (1, 2))
    assert caplog.text == ""


def test_base_energies_given_for_the_new_owner_are_used(tmp_path):
    scenario = load(tmp_path, BASES, "ownership.merge.New=B,C", "strategies.base_mwh.New=7,8")
    assert scenario.given_strategies.base_mwh == ((10, 20), (7, 8))


def test_a_moved_unit_escapes_its_owners_merger(tmp_path):
    scenario = load(tmp_path, "ownership.merge.Big=A,B", "ownership.move.Spin-off=a2")
    assert owners(scenario) == ["Big", "Spin-off", "Big", "C"]
    assert [player.name for player in scenario.players] == ["Big", "Spin-off", "C"]


def test_a_divestiture_needs_new_base_energies_or_a_simulation(tmp_path, caplog):
    move = "ownership.move.New=a2"
    assert "strategies.base_mwh.New: is missing" in refusal(tmp_path, BASES, move)
    assert "'A' has gained or lost units" in caplog.text
    assert load(tmp_path, BASES, move, "strategies.base_mwh=").given_strategies is None


def test_a_new_owner_inherits_windows_on_which_its_parents_agree(tmp_path):
    scenario = load(tmp_path, own_windows("A"), own_windows("B"), "ownership.merge.New=A,B")
    assert [len(player.labels) for player in scenario.players] == [1, 4]


def test_differing_windows_must_be_settled_by_the_user(tmp_path):
    merger = (own_windows("A"), "ownership.merge.New=A,B")
    assert "'A', 'B' have different windows" in refusal(tmp_path, *merger)
    assert load(tmp_path, *merger, own_windows("New", "[2, 2]")).players[0].windows[0].hours == range(1, 2)


def test_base_energies_of_other_windows_are_not_added(tmp_path):
    bases = "strategies.base_mwh={A = [1], B = [1], C = [1, 2]}"
    windows = (own_windows("A"), own_windows("B", "[1, 2]"), own_windows("New"))
    assert "cannot be the sum" in refusal(tmp_path, bases, *windows, "ownership.merge.New=A,B")


@pytest.mark.parametrize(("takers", "players"), [("B", ["A", "New"]), ("B,C", ["A"]), ("New", ["A"])])
def test_a_merger_takes_prices_only_if_all_its_members_did(tmp_path, takers, players):
    scenario = load(tmp_path, f"market.price_takers={takers}", "ownership.merge.New=B,C")
    assert [player.name for player in scenario.players] == players


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["ownership.merge.New=A,b"], "there is no GENCO 'b'. Did you mean 'B'?"),
        (["ownership.move.New=a3"], "there is no unit 'a3'"),
        (["ownership.merge.New=[]"], "is empty"),
        (["ownership.merge.New=A,A"], "lists a GENCO twice"),
        (["ownership.move.X=a1", "ownership.move.Y=a1"], "'a1' also goes to 'X'"),
        (["ownership.merge.A=B", "ownership.merge.B=C"], "'B' is itself merged into 'A'"),
        (["ownership.merge.A=B", "ownership.move.B=c1"], "'B' is itself merged into 'A'"),
    ],
)
def test_unclear_ownership_is_refused(tmp_path, overrides, message):
    assert message in refusal(tmp_path, *overrides)
