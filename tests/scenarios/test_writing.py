import math

import numpy as np
import openpyxl
import pytest
from scenario_files import load

from poolnash.models import InputError
from poolnash.scenarios import load_scenario
from poolnash.scenarios.writing import write_scenario

NAMES = ["=1+1", "007", "NA", 'Peñón; "S.A.", Ltd', "-5", "#1", "1.10", "[x]", "#N/A", "TRUE"]
FORMS = pytest.mark.parametrize("form", ["folder", "book.xlsx"])


def market_of(names):
    return {
        "units": [{"unit": name, "genco": name, "bus": name, "ramp_mw_per_h": math.inf} for name in names],
        "blocks": [{"unit": name, "size_mw": np.float64(1.125), "cost": np.int64(-3)} for name in names],
        "bids": [{"bus": names[0], "hour": 1, "size_mw": 1e-5, "price": 1e9}],
        "lines": [],
    }


@FORMS
def test_a_written_scenario_reads_back_the_same(tmp_path, form):
    overrides = ["ownership.merge.'X.Y'=A,B", "sweep.levels.low=0.5,1", "strategies.gencos.C.windows=[]"]
    original = load(tmp_path / "original", *overrides, "name='[1]'")
    write_scenario(tmp_path / form, original.to_json()["settings"], original.tables)
    copy = load_scenario(tmp_path / form)
    assert (copy.settings, copy.tables) == (original.settings, original.tables)


@FORMS
def test_awkward_names_stay_as_they_are(tmp_path, form):
    write_scenario(tmp_path / form, {"hours": 1, "market": {"price_takers": NAMES}}, market_of(NAMES))
    market = load_scenario(tmp_path / form).market
    assert (list(market.gencos), len(market.price_takers)) == (NAMES, len(NAMES))
    assert (market.units[0].p_max_mw, market.units[0].ramp_mw_per_h) == (1.125, math.inf)


def test_no_name_becomes_a_formula(tmp_path):
    for form in ("folder", "book.xlsx"):
        write_scenario(tmp_path / form, {"hours": 1}, market_of(["=1+1"]))
    assert openpyxl.load_workbook(tmp_path / "book.xlsx")["units"]["A2"].data_type == "s"
    assert (tmp_path / "folder/units.csv").read_text().splitlines()[1] == "'=1+1,'=1+1,'=1+1,"


@FORMS
def test_nothing_is_overwritten(tmp_path, form):
    write_scenario(tmp_path / form, {"hours": 1}, market_of(["first"]))
    with pytest.raises(InputError, match="already exists"):
        write_scenario(tmp_path / form, {"hours": 1}, market_of(["second"]))
    assert load_scenario(tmp_path / form).market.gencos == ("first",)
    assert [path.name for path in tmp_path.iterdir()] == [form]


def test_an_empty_folder_is_filled(tmp_path):
    write_scenario(tmp_path, {"hours": 1}, market_of(["a"]))
    assert {path.name for path in tmp_path.iterdir()} == {
        "scenario.toml",
        "units.csv",
        "blocks.csv",
        "bids.csv",
    }


def test_a_place_that_cannot_be_written_is_an_input_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write_scenario(tmp_path / "file/below", {"hours": 1}, market_of(["a"]))
