import pytest
from foreign_files import imported, refusal

from poolnash.scenarios.importers import registry
from poolnash.scenarios.importers.importer import Importer, NewScenario
from poolnash.scenarios.importers.owners import add_owners


def read_toy(path, options, notes):
    """A file that holds the cost of one unit, which meets a bid for 5 MW."""
    scenario = NewScenario({"hours": 1})
    scenario.tables["units"].append({"unit": "u", "bus": "b"})
    scenario.tables["blocks"].append({"unit": "u", "size_mw": 9.0, "cost": float(path.read_text())})
    scenario.tables["bids"].append({"bus": "b", "hour": 1, "size_mw": 5.0, "price": 99.0})
    add_owners(scenario, {"u": "Toys"}, options, notes)
    return scenario


@pytest.fixture
def toy(tmp_path, monkeypatch):
    entry = Importer("a toy (.toy)", lambda path: path.suffix == ".toy", ("owners",), read_toy)
    monkeypatch.setattr(registry, "IMPORTERS", [*registry.IMPORTERS, entry])
    (tmp_path / "a.toy").write_text("7")
    return tmp_path / "a.toy"


def test_an_entry_in_the_list_is_all_that_an_importer_needs(tmp_path, toy):
    case = imported(tmp_path, toy)
    assert (case.cost(), case.market.gencos) == (pytest.approx(35), ("Toys",))


def test_an_option_that_the_importer_does_not_take_is_refused(tmp_path, toy):
    assert "--commit does not apply to a toy (.toy), which takes --owners" in refusal(
        tmp_path, toy, commit=True
    )


def test_an_unknown_source_is_told_every_kind_that_is_read(tmp_path, toy):
    message = refusal(tmp_path, toy.rename(tmp_path / "a.raw"))
    assert all(kind in message for kind in ("MATPOWER", "PyPSA", "a toy"))
