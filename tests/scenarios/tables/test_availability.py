import pytest
from scenario_files import load, only_error, units_with


def test_hours_without_an_availability_are_at_full_capacity(tmp_path):
    market = load(tmp_path, availability="unit,hour,available_mw\na1,2,35\nb1,3,500\n").market
    assert market.ceiling_mw[[0, 2]].tolist() == [[100, 35, 100], [80, 80, 80]]


def test_required_output_needs_no_ceiling(tmp_path):
    market = load(tmp_path, availability="unit,hour,min_mw\na1,2,35\n").market
    assert market.units[0].required_mw.tolist() == [0, 35, 0]
    assert market.ceiling_mw[0].tolist() == [100, 100, 100]


@pytest.mark.parametrize(
    ("row", "cells", "message"),
    [
        ("a1,2,30,35", {}, "column min_mw: found 35, but the unit has only 30 MW"),
        ("a1,2,,101", {}, "has only 100 MW"),
        ("a1,2,30,20", {"p_min_mw": 40}, "the unit is out in this hour"),
        ("a1,2,,20", {"initial_h": -1, "min_down_h": 3}, "keep the unit offline"),
        ("a1,2,,", {}, "column available_mw: is empty"),
    ],
)
def test_output_that_cannot_be_given_is_refused(tmp_path, row, cells, message):
    availability = f"unit,hour,available_mw,min_mw\n{row}\n"
    assert message in only_error(tmp_path, availability=availability, units=units_with(**cells))
