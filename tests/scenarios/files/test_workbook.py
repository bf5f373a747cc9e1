import datetime
import math
import re
import zipfile

import openpyxl
import pytest
from scenario_files import BIDS, BLOCKS, LINES, UNITS, load

from poolnash.models import InputError
from poolnash.scenarios import load_scenario
from poolnash.scenarios.files.workbook import MAX_UNPACKED_BYTES


def typed_workbook():
    """The small scenario as someone would type it, with titles, margins and numbers as numbers."""
    workbook = openpyxl.Workbook()
    workbook.active.append(["A cover sheet"])
    settings = workbook.create_sheet("Scenario")
    for row in [("Key", "Value"), ("hours", 3), ("network.losses", False), ("market.price_takers", "B, C")]:
        settings.append(row)
    for title, text in {"Units": UNITS, "blocks ": BLOCKS, "lines.csv": LINES, "BIDS": BIDS}.items():
        sheet = workbook.create_sheet(title)
        sheet.append([f"Our {title}"])
        sheet.append([])
        for line in text.splitlines():
            sheet.append(
                [
                    None,
                    *(float(cell) if re.fullmatch(r"[-.\d]+", cell) else cell for cell in line.split(",")),
                ]
            )
    return workbook


def loaded(workbook, tmp_path):
    workbook.save(tmp_path / "market.xlsx")
    return load_scenario(tmp_path / "market.xlsx")


def test_a_workbook_is_the_same_scenario_as_its_folder(tmp_path):
    folder = load(tmp_path / "folder", "network.losses=no", "market.price_takers=B,C", toml="hours = 3")
    scenario = loaded(typed_workbook(), tmp_path)
    assert scenario.differences(folder) == []
    assert scenario.name == "market"


def test_numbers_as_names_read_as_they_are_shown(tmp_path):
    workbook = typed_workbook()
    units = workbook["Units"]
    units["C4"], units["C5"] = 101, 7
    units["C5"].number_format = "000"
    assert loaded(workbook, tmp_path).market.gencos == ("101", "007", "B", "C")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=60+10", "formula with no saved result"),
        ("#DIV/0!", "has the error '#DIV/0!'"),
        (datetime.date(2026, 3, 1), "holds a date"),
        (True, "found True"),
    ],
)
def test_a_cell_with_no_number_never_passes_for_an_empty_one(tmp_path, value, message):
    workbook = typed_workbook()
    workbook["lines.csv"]["G4"] = value
    with pytest.raises(InputError, match=f"sheet 'lines.csv', row 4, column limit_mw: .*{message}"):
        loaded(workbook, tmp_path)


@pytest.mark.parametrize(
    ("saved", "limit_mw"), [("><f>60+5</f><v>65</v>", 65), (' t="str"><f>""</f><v></v>', math.inf)]
)
def test_a_formula_counts_as_its_saved_result(tmp_path, saved, limit_mw):
    assert with_limit(tmp_path, saved).market.network.limit_mw.tolist() == [limit_mw]


def test_the_zero_that_a_library_saves_for_a_formula_is_no_result(tmp_path):
    with pytest.raises(InputError, match="no saved result"):
        with_limit(tmp_path, "><f>60+5</f><v>0</v>")


def with_limit(tmp_path, saved):
    typed_workbook().save(tmp_path / "plain.xlsx")
    path = tmp_path / "market.xlsx"
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(path, "w") as calculated:
        for name in plain.namelist():
            calculated.writestr(name, plain.read(name).replace(b' t="n"><v>70</v>', saved.encode()))
    return load_scenario(path)


def test_a_bad_setting_is_named_with_its_row(tmp_path):
    workbook = typed_workbook()
    workbook["Scenario"].append(["solver.nme", "cbc"])
    workbook["Scenario"].append(["hours", 4])
    with pytest.raises(InputError, match=r"(?s)row 6.*also in row 2.*row 5, key solver.nme.*mean 'name'"):
        loaded(workbook, tmp_path)


def test_a_missing_sheet_is_named(tmp_path):
    workbook = typed_workbook()
    del workbook["Units"]
    with pytest.raises(InputError, match="has no sheet 'units'"):
        loaded(workbook, tmp_path)


def test_a_file_that_is_no_workbook_is_refused(tmp_path):
    (tmp_path / "market.xlsx").write_text(UNITS)
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        load_scenario(tmp_path / "market.xlsx")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = tmp_path / "market.xlsx"
    typed_workbook().save(path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(MAX_UNPACKED_BYTES))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        load_scenario(path)
