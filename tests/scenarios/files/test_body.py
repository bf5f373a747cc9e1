import pytest
from scenario_files import BIDS, BLOCKS, LINES, UNITS, load, only_error


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"lines": LINES + "# l2,north,south,0,0.1,500\n"}, "ignoring row 3"),
        ({"bids": BIDS + "# south,1,500,100\n"}, "ignoring row 5"),
        ({"bids": "south,1,500,100\n" + BIDS}, "ignoring row 1, above the header"),
        ({"bids": BIDS.replace("\n", ",\n").replace("40,", "40,peak")}, "column 5, with no heading"),
        ({"lines": LINES + "Total,,,0.03,0.04,70\n"}, "ignoring row 3, 'Total'"),
        ({"bids": BIDS.replace("price", "price,note").replace(",40", ",40,500")}, "first part of '40,500'"),
        ({"bids": "```csv\n" + BIDS + "```\n"}, ""),
        ({"bids": BIDS.replace("price", "price\n-,-,-,-")}, ""),
        ({"bids": "All sizes in kW\n" + BIDS}, "'kW'"),
        ({"bids": BIDS + "# checked in May, by two of us, against a, b, c\n"}, ""),
        ({"bids": BIDS.replace("north", "bus,hour,size_mw,price\nnorth")}, ""),
        ({"bids": BIDS + ",,,\r\n" * 1_048_572}, ""),
        ({"bids": BIDS.replace("\n", "," * 16_380 + "\n") + ("," * 16_383 + "\n") * 1300}, ""),
    ],
    ids=range(13),
)
def test_what_is_no_data_is_left_out_and_named_if_it_could_be(tmp_path, caplog, files, warning):
    assert load(tmp_path, **files).fingerprint == load(tmp_path).fingerprint
    assert warning in caplog.text and len(caplog.messages) == bool(warning)


@pytest.mark.parametrize(("name", "is_doubted"), [("#1", True), ("'#1", False)])
def test_a_name_may_begin_with_a_hash(tmp_path, caplog, name, is_doubted):
    scenario = load(tmp_path, units=UNITS.replace("b1", name), blocks=BLOCKS.replace("b1", name))
    assert scenario.market.units[2].name == "#1"
    assert ("read as part of a name" in caplog.text) == is_doubted


def test_a_hash_before_a_known_name_is_ambiguous(tmp_path):
    assert "'#south' is ambiguous" in only_error(tmp_path, lines=None, bids=BIDS + "#south,1,500,100\n")


def test_a_formulas_error_among_names_is_doubted(tmp_path, caplog):
    load(tmp_path, units=UNITS.replace("B,", "#N/A,"))
    assert "row 4, column genco: '#N/A' looks like a formula's error" in caplog.text
