import math

import pytest
from numpy.testing import assert_allclose
from scenario_files import LINES, load, only_error

TRANSFORMER = "line,from_bus,to_bus,r_pu,x_pu,limit_mw,tap,shift_deg\ntie,north,south,0.03,0.04,,1.25,90\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"lines": LINES.replace("0.04", "0")}, "lines.csv, row 2, column x_pu: found 0"),
        ({"lines": LINES.replace("0.03", "-0.03")}, "column r_pu: found -0.03"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [([], {"lines": LINES.replace("70", "0")}, "0 lets nothing flow on 'tie'")],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text


@pytest.mark.parametrize(
    ("overrides", "susceptance_mw", "conductance_mw"),
    [
        ((), 100 * 0.04 / 0.0025, 100 * 0.03 / 0.0025),
        (("network.susceptance=reactance",), 100 / 0.04 / 1.25, 100 * 0.03 / 0.0016 / 1.25),
        (("network.losses=false", "network.base_mva=10"), 160, 0),
    ],
)
def test_a_line_follows_the_chosen_model(tmp_path, overrides, susceptance_mw, conductance_mw):
    network = load(tmp_path, *overrides, lines=TRANSFORMER).market.network
    assert_allclose([*network.susceptance_mw, *network.conductance_mw], [susceptance_mw, conductance_mw])
    assert_allclose([*network.shift_rad, *network.limit_mw], [math.pi / 2, math.inf])


def test_without_lines_the_market_is_one_bus(tmp_path):
    market = load(tmp_path, lines=None).market
    assert market.network.buses == ("system",)
    assert market.bids_by_bus(market.bids.size_mw).tolist() == [[100, 150, 120]]
