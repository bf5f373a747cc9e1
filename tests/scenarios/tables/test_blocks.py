import pytest
from scenario_files import BLOCKS, only_error


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"blocks": BLOCKS + "a1,5,20\n"}, "blocks.csv, row 7, column cost: found 20 after 20.5 in row 3"),
        ({"blocks": BLOCKS + "a1,-5,90\n"}, "column size_mw: found -5. It must be 0 or more"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)
