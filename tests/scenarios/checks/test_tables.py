import pytest
from scenario_files import BIDS, BLOCKS, LINES, SHORT_FORM, UNITS, only_error

AVAILABLE = "unit,hour,available_mw\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"units": None}, "has no units.csv"),
        ({"blocks": "unit,size_mw,cost\n"}, "blocks.csv: has no rows"),
        ({"units": UNITS + "a1,B,north,\n"}, "units.csv, row 6, column unit: unit 'a1' is also in row 2"),
        (
            {"blocks": BLOCKS + "B1,5,90\n"},
            "row 7, column unit: 'B1' is not in the table units. Did you mean 'b1'?",
        ),
        ({"availability": AVAILABLE + "wind,1,5\n"}, "'wind' is not in the table units"),
        ({"availability": AVAILABLE + "a1,1,5\na1,1,6\n"}, "unit 'a1', hour 1 is also in row 2"),
        ({"availability": AVAILABLE + "a1,4,5\n"}, "found 4, but hours = 3"),
        ({"lines": LINES + "tie,north,south,0,1,\n"}, "line 'tie' is also in row 2"),
        ({"bids": BIDS + "north,4,5,5\n"}, "found 4, but hours = 3"),
        ({"injections": "bus,hour,mw\nnorth,9,1\n"}, "found 9, but hours = 3"),
        (SHORT_FORM | {"load_bids": None}, "has no load_bids.csv"),
        (SHORT_FORM | {"loads": "bus,peak_mw\nnorth,1\nnorth,2\n"}, "bus 'north' is also in row 2"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)
