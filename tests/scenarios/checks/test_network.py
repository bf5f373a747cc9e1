import pytest
from scenario_files import BIDS, LINES, UNITS, load, only_error


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"lines": LINES + "loop,north,north,0,1,\n"}, "'north' at both ends"),
        ({"units": UNITS.replace("B,south", "B,suoth")}, "no line reaches 'suoth'. Did you mean 'south'?"),
        ({"bids": BIDS + "North,1,5,5\n"}, "bids.csv, row 5, column bus: no line reaches 'North'"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [
        ([], {"lines": "line,from_bus,to_bus,r_pu,x_pu\n"}, "the market is a single bus"),
        (
            [],
            {"lines": LINES + "b,north,suoth,0,1,\nc,north,north 2,0,1,\n"},
            "row 3, column to_bus: nothing else is at 'suoth'. Did you mean 'south'?",
        ),
        (
            [],
            {"units": UNITS.replace("C,north", "C,isle"), "bids": BIDS + "isle,1,5,5\n"},
            "island of its own",
        ),
    ],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text
