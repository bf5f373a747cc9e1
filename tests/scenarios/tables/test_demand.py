import pytest
from numpy.testing import assert_allclose
from scenario_files import BIDS, SHORT_FORM, load, only_error


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"bids": BIDS + "north,0,5,5\n"}, "Hours count from 1"),
        ({"bids": None}, "has no bids.csv. Give the demand"),
        (SHORT_FORM | {"lines": None, "loads": SHORT_FORM["loads"] + "Total,300\n"}, "sum of the other rows"),
        (SHORT_FORM | {"load_shape": "hour,factor\n1,1\n3,1\n"}, "has no row for hour 2"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [
        ([], SHORT_FORM | {"load_bids": "share,price\n75,60\n25,30\n"}, "the shares add up to 100"),
        ([], SHORT_FORM | {"bids": BIDS}, "The two forms of demand add up"),
        (["hours=2", "strategies="], SHORT_FORM, "goes on to hour 3"),
    ],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text


def test_the_short_form_multiplies_out_and_adds_to_the_general_form(tmp_path):
    market = load(tmp_path, **SHORT_FORM | {"bids": "bus,hour,size_mw,price\nnorth,2,7,99\n"}).market
    bids = market.bids
    assert_allclose(market.bids_by_bus(bids.size_mw), [[50, 107, 80], [100, 200, 160]])
    assert_allclose(market.bids_by_bus(bids.size_mw * (bids.price == 30)), [[12.5, 25, 20], [25, 50, 40]])


def test_percentages_with_no_sign_are_doubted(tmp_path, caplog):
    load(tmp_path, **SHORT_FORM | {"load_shape": "hour,factor\n1,50\n2,100\n3,80\n"})
    assert "100 times their peak_mw" in caplog.text
