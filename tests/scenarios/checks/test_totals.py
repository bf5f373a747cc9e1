import pytest
from scenario_files import SHORT_FORM, load, only_error

BIDS = "bus,hour,size_mw,price\n" + "".join(f"north,{h},10,90\nsouth,{h},{h}0,80\n" for h in (1, 2, 3))


@pytest.mark.parametrize(
    "files",
    [
        SHORT_FORM | {"loads": "bus,peak_mw\nTotal,300\nnorth,100\nsouth,200\n"},
        SHORT_FORM | {"loads": "bus,peak_mw\nnorth,100\n合計,300\nsouth,200\n"},
        SHORT_FORM | {"loads": "bus,peak_mw\nnorth,100\nsouth,200\nGrand Total,300\n"},
        {"bids": BIDS + "Total,1,20,90\nTotal,2,30,90\nTotal,3,40,90\n"},
        {"bids": BIDS + "Summe,3,90,90\n"},
        {"injections": "bus,hour,mw\nnorth,1,5\nsouth,1,-2\nAll,1,3\n"},
    ],
)
def test_a_row_of_totals_is_refused(tmp_path, files):
    assert "is the sum of the other rows" in only_error(tmp_path, lines=None, **files)


@pytest.mark.parametrize(
    ("row", "message"),
    [("Total,290", "If it is a total"), ("System,300", "is the sum"), ("Totalia,50", ""), ("east,300", "")],
)
def test_a_row_that_may_be_a_total_is_doubted(tmp_path, caplog, row, message):
    load(tmp_path, lines=None, **SHORT_FORM | {"loads": SHORT_FORM["loads"] + row})
    assert message in caplog.text and len(caplog.messages) == bool(message)
