import pytest
from scenario_files import BIDS, BLOCKS, load, refusal, units_with


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [(["strategies.windows.dya="], {}, "'strategies.windows.dya' is not set")],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text


def test_all_problems_are_reported_at_once(tmp_path):
    said = refusal(
        tmp_path,
        "solver.name=gurobi",
        "strategies.windows.day.hours=2,9",
        "market.price_takers=D",
        units=units_with(p_min_mw="ten"),
        blocks=BLOCKS + "b1,5,1\n",
        lines="line,from,to\n",
        bids=BIDS + "north,7,5,5\n",
    )
    assert said.startswith("7 problems")
    for found in ("'gurobi'", "[2, 9]", "'D'", "'ten'", "1 after 25", "'from_bus'", "found 7"):
        assert found in said
