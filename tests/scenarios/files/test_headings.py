import pytest
from scenario_files import BIDS, BLOCKS, LINES, SHORT_FORM, load, only_error, units_with

from poolnash.models import InputError
from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.files.tables import read_table


def first(tmp_path, table, text, column, **files):
    return load(tmp_path, **files | {table: text}).tables[table][0][column]


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("Start-up cost (€/start)", "2000", "startup_cost", 2000),
        ("Start-up costs [k€]", "2.5", "startup_cost", 2500),
        ("No-load cost ($/h)", "$40", "no_load_cost", 40),
        ("Min up time (h)", "2", "min_up_h", 2),
        ("Minimum down time in minutes", "120", "min_down_h", 2),
        ("Ramp rate (MW/min)", "1.5", "ramp_mw_per_h", 90),
        ("Pmin (MW)", "10", "p_min_mw", 10),
        ("p_min_kw", "10100", "p_min_mw", 10.1),
        ("Pmin / GW", "0.07", "p_min_mw", 70),
        ("p_min_mw [MW]", "10", "p_min_mw", 10),
        ("Ｐｍｉｎ（ＭＷ）", "10", "p_min_mw", 10),
        ("Must run (y/n)", "y", "must_run", True),
        ("# p_min_mw", "10", "p_min_mw", 0),
        ("startup_h", "3", "startup_mw", None),
        ("Start-up time (h)", "3", "startup_cost", 0),
    ],
)
def test_a_unit_that_fits_is_read_and_converted(tmp_path, heading, cell, column, value):
    assert first(tmp_path, "units", units_with(**{heading: cell}), column) == value


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Pmin (%)", "40", "does not convert to MW"),
        ("p_min_mw (%)", "40", "does not convert to MW"),
        ("p_min_mw (kW)", "40", "names two units"),
        ("p_min_mw", "40%", "does not convert to MW"),
        ("Pmin (kW)", "40 MW", "Keep one unit"),
        ("Ramp (%/min)", "2", "does not convert to MW/h"),
        ("Start-up cost (€/MW)", "2", "does not convert to money per start"),
        ("Start-up cost (hot)", "2", "where a unit belongs"),
        ("Min up time (min)", "90", "whole number"),
        ("Min up time", "2", "Did you mean 'min_up_h'"),
        ("startup_cost", "<€5", "Write a finite number"),
        ("startup_cost", "10²", "Write a finite number"),
        ("startup_cost", "5k", "Write a finite number"),
        ("no_load_cost", "(-5)", "Write a finite number"),
        ("no_load_cost", "5.-", "Write a finite number"),
        ("no_load_cost", "3-5", "Write a finite number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(tmp_path, heading, cell, message):
    assert message in only_error(tmp_path, units=units_with(**{heading: cell}))


@pytest.mark.parametrize(
    ("heading", "cell", "cost"),
    [
        ("Cost (€/MWh)", "10", 10),
        ("cost_eur_mwh", "10", 10),
        ("Cost in USD per MWh", "10", 10),
        ("Cost (£)", "10", 10),
        ("Cost (ct/kWh)", "1.1", 11),
        ("Cost (€/kWh)", "€0.011", 11),
        ("cost", "10 €", 10),
        ("cost", "-$10.5", -10.5),
        ("cost", '"($1,234.50)"', -1234.5),
        ("cost", "EUR 10", 10),
        ("cost", "CHF 10.-", 10),
        ("cost", '"10,- €"', 10),
        ("Marginal cost (₡/MWh)", "10", 10),
        ("Cost per MWh", "10", 10),
        ("Cost / €", "10", 10),
        ("Cost / (€/MWh)", "10", 10),
    ],
)
def test_money_is_read_in_any_currency(tmp_path, heading, cell, cost):
    blocks = BLOCKS.replace("cost", heading).replace("a1,60,10", f"a1,60,{cell}")
    assert first(tmp_path, "blocks", blocks, "cost") == cost


def test_a_column_with_no_unit_of_its_own_takes_only_money(tmp_path):
    (path := tmp_path / "fees.csv").write_text("Fee (k€)\n2\n", encoding="utf-8")
    assert read_table(path, [Column("fee")]).rows == [{"fee": 2000}]
    path.write_text("Fee (%)\n2\n")
    with pytest.raises(InputError, match="does not convert"):
        read_table(path, [Column("fee")])


def test_two_currencies_are_refused(tmp_path):
    blocks, bids = BLOCKS.replace("cost", "Cost (€/MWh)"), BIDS.replace(",40", ",$40")
    assert "another currency" in only_error(tmp_path, blocks=blocks, bids=bids)
    load(tmp_path, blocks=BLOCKS.replace("cost", "Cost (CAD/MWh)"), bids=bids)


@pytest.mark.parametrize("heading", ["Rating (MW)", "Rating (MVA)", "Capacity [MW]"])
def test_a_rating_is_the_limit(tmp_path, heading):
    assert first(tmp_path, "lines", LINES.replace("limit_mw", heading), "limit_mw") == 70


def test_a_columns_own_name_goes_before_another_word_for_it(tmp_path, caplog):
    lines = LINES.replace("limit_mw", "Rating (MW),limit_mw").replace("70", "99,70")
    assert first(tmp_path, "lines", lines, "limit_mw") == 70
    assert "ignoring 'Rating (MW)'" in caplog.text


@pytest.mark.parametrize(
    "shape",
    [
        "hour,Factor (%)\n1,50\n2,100\n3,80\n",
        "hour,factor\n1,50%\n2,100 %\n3,0.8\n",
        "hour,factor %\n1,50%\n2,100%\n3,80%\n",
        "hour,factor\nh,%\n1,50\n2,100\n3,80\n",
        "hour\tfactor\n1\t0.5\n2\t1.000\n3\t0.8\n",
    ],
)
def test_a_percentage_is_exactly_its_fraction(tmp_path, shape):
    expected = load(tmp_path, **SHORT_FORM).fingerprint
    assert load(tmp_path, **SHORT_FORM | {"load_shape": shape}).fingerprint == expected


def test_fractions_under_a_percent_sign_are_ambiguous(tmp_path):
    shape = SHORT_FORM["load_shape"].replace("factor", "Factor (%)")
    assert "is ambiguous" in only_error(tmp_path, **SHORT_FORM | {"load_shape": shape})


@pytest.mark.parametrize(
    "header", ["unit,size_mw,cost\n,MW,€/MWh", "Unit,Size,Cost\n-,[MW],[$/MWh]", "# unit,size_mw,cost"]
)
def test_a_header_may_have_a_row_of_units_or_be_a_comment(tmp_path, caplog, header):
    blocks = BLOCKS.replace("unit,size_mw,cost", header)
    assert load(tmp_path, blocks=blocks).fingerprint == load(tmp_path).fingerprint
    assert caplog.text == ""


def test_a_row_of_units_converts_or_is_refused(tmp_path):
    assert first(tmp_path, "blocks", BLOCKS.replace("size_mw,cost", "size,cost\n,GW,€"), "size_mw") == 60_000
    assert "does not convert" in only_error(tmp_path, blocks=BLOCKS.replace("cost", "cost\n,MW,€/h"))
    assert "two units" in only_error(tmp_path, blocks=BLOCKS.replace("cost", "cost\n,kW,€"))


@pytest.mark.parametrize(
    "loads",
    [
        'bus,peak_mw\nnorth,"1,500"\nsouth,"1,230.5"\n',
        "bus;peak_mw\nnorth;1.500\nsouth;1.230,5\n",
        'bus,peak_mw\nnorth,1.500\nsouth,"1.230,5"\n',
        "bus\tpeak_mw\nnorth\t1,500\nsouth\t1,230,500\n",
    ],
)
def test_another_number_can_prove_a_mark_to_be_for_thousands(tmp_path, loads):
    assert first(tmp_path, "loads", loads, "peak_mw", **SHORT_FORM) == 1500
