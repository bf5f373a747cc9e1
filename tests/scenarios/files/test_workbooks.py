"""The same cells in each kind of workbook."""

import re
import zipfile

import openpyxl
import pytest
import xlwt
from scenario_files import BIDS, BLOCKS, LINES, SHORT_FORM, UNITS, load, write_files

from poolnash.models import InputError
from poolnash.scenarios import load_scenario

ODS = (
    '<o:document-content xmlns:o="{0}office:1.0" xmlns:t="{0}table:1.0" xmlns:x="{0}text:1.0">'
    "<o:body><o:spreadsheet>{1}</o:spreadsheet></o:body></o:document-content>"
)
BELOW = "^"  # merged with the cell above


def cells_of(sheets):
    """Each cell's sheet, row, column, value, number format and the rows that it spans."""
    for title, text in sheets.items():
        rows = [line.split("|") for line in text.replace(",", "|").replace(";", ",").splitlines()]
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                span = 1 + any(below[c : c + 1] == [BELOW] for below in rows[r + 1 : r + 2])
                if re.fullmatch(r"[-.\d]+%?", cell):
                    share = cell.endswith("%")
                    yield title, r, c, float(cell.rstrip("%")) / (100 if share else 1), "0%" * share, span
                else:
                    yield title, r, c, cell, "", span


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    pages = {title: book.create_sheet(title) for title in sheets}
    for title, r, c, value, shown_as, span in cells_of(sheets):
        if value != BELOW:
            pages[title].cell(r + 1, c + 1, value).number_format = shown_as or "General"
        if span > 1:
            pages[title].merge_cells(None, r + 1, c + 1, r + span, c + 1)
    book.save(path)


def write_xls(path, sheets):
    book = xlwt.Workbook()
    pages = {title: book.add_sheet(title) for title in sheets}
    for title, r, c, value, shown_as, span in cells_of(sheets):
        if value == "#DIV/0!":
            pages[title].row(r).set_cell_error(c, value)
        elif span > 1:
            pages[title].write_merge(r, r + span - 1, c, c, value)
        elif value != BELOW:
            pages[title].write(r, c, value, xlwt.easyxf(num_format_str=shown_as or "General"))
    book.save(path)


def write_ods(path, sheets):
    rows = {title: {} for title in sheets}
    for title, r, _, value, shown_as, span in cells_of(sheets):
        kind = "percentage" if shown_as else "float" if isinstance(value, float) else "string"
        saved = ' t:formula="of:=1/0" o:string-value=""' if value == "#DIV/0!" else f' o:value="{value}"'
        cell = f'<t:table-cell o:value-type="{kind}" t:number-rows-spanned="{span}"{saved}><x:p>{value}</x:p>'
        cell = "<t:covered-table-cell/>" if value == BELOW else f"{cell}</t:table-cell>"
        rows[title][r] = rows[title].get(r, "") + cell
    rest = '<t:table-cell t:number-columns-repeated="16000"/>'
    tables = "".join(
        f'<t:table t:name="{title}">'
        + "".join(f"<t:table-row>{row}{rest}</t:table-row>" for row in own.values())
        + f'<t:table-row t:number-rows-repeated="1048000">{rest}</t:table-row></t:table>'
        for title, own in rows.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", ODS.format("urn:oasis:names:tc:opendocument:xmlns:", tables))


@pytest.fixture(params=[write_xlsx, write_xls, write_ods])
def write(request, tmp_path):
    def written(name, sheets):
        path = tmp_path / f"{name}.{request.param.__name__.removeprefix('write_')}"
        request.param(path, {title: text for title, text in sheets.items() if text})
        return path

    return written


@pytest.fixture
def book(write):
    usual = {"scenario": "key,value\nhours,3", "units": UNITS, "blocks": BLOCKS, "lines": LINES, "bids": BIDS}
    return lambda **sheets: load_scenario(write("market", usual | sheets))


def test_it_is_the_same_scenario_as_its_folder(tmp_path, book, caplog):
    assert book().differences(load(tmp_path / "folder", toml="hours = 3")) == []
    assert caplog.text == ""


def test_a_merged_cell_counts_in_each_of_its_rows(book):
    scenario = book(lines=LINES + "other,north,south,0,1,^\n", units=UNITS.replace("a2,A", "a2,^"))
    assert scenario.market.network.limit_mw.tolist() == [70, 70]
    assert scenario.market.unit_genco.tolist() == [0, 0, 1, 2]


def test_an_error_is_no_empty_cell(book):
    with pytest.raises(InputError, match="column limit_mw: has the error '#DIV/0!'"):
        book(lines=LINES.replace("70", "#DIV/0!"))


def test_a_number_shown_as_a_percentage_is_converted_once(book):
    scenario = book(**SHORT_FORM | {"load_shape": "hour,Factor (%)\n1,57%\n2,100%\n3,80\n"})
    assert [row["factor"] for row in scenario.tables["load_shape"]] == [0.57, 1, 0.8]
    with pytest.raises(InputError, match="does not convert to MW"):
        book(lines=LINES.replace("70", "70%"))


def test_a_sheet_that_is_not_read_is_named(book, caplog):
    book(lines=None, Network=LINES, Fuel="gas,5", notes="Made up")
    assert "'Network' is not read, but has the columns of the table lines" in caplog.text
    assert "ignoring 'Fuel' (" in caplog.text


def test_a_folders_table_may_be_a_workbook(tmp_path, write):
    expected = load(tmp_path / "clean").fingerprint
    write_files(tmp_path, lines=None)
    write("lines", {"Cover": "Our network", "Data": LINES})
    assert load_scenario(tmp_path).fingerprint == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [("sweep.demand_scale,1;2", "'1,2' is ambiguous"), ("market.price_cap,3;000", "'3,000' is ambiguous")],
)
def test_a_setting_with_two_readings_is_refused(book, row, message):
    with pytest.raises(InputError, match=message):
        book(scenario=f"key,value\nhours,3\n{row}")


def test_a_list_spread_over_cells_is_named(book, caplog):
    book(scenario="key,value\nhours,3\nsweep.demand_scale,0.9,1.1\nmarket.pricing,")
    assert "ignoring 1.1, outside key and value" in caplog.text and "ignoring row 4" in caplog.text


def test_formatted_empty_cells_count_for_no_limit(tmp_path, monkeypatch):
    write_xlsx(path := tmp_path / "market.xlsx", {"units": UNITS, "blocks": BLOCKS, "bids": BIDS})
    book = openpyxl.load_workbook(path)
    for row, column in [*((row, 1) for row in range(6, 50)), (2, 16_384), (1_048_576, 1)]:
        book["units"].cell(row, column).number_format = "0.00"
    book.save(path)
    monkeypatch.setattr("poolnash.scenarios.files.grid.MAX_ROWS", 10)
    monkeypatch.setattr("poolnash.scenarios.files.grid.MAX_CELLS", 100)
    assert len(load_scenario(path, ["hours=3"]).market.units) == 4
