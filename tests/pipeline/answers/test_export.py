"""The expected numbers come from the table in small_studies.py."""

import json

import pandas as pd
import pytest
import xarray as xr
from openpyxl import load_workbook
from small_studies import (
    ODD_NAMES,
    altered,
    confusingly_named,
    duopoly,
    monopoly,
    oddly_named,
    partial,
    swept,
    without_equilibrium,
)

from poolnash.pipeline import equilibria


def found(poolnash, source, *options):
    printed = json.loads(poolnash("equilibria", source, *options, "--json").stdout)
    players = printed["players"]
    pure = [
        (each["profile"], [each["profit"][p] for p in players], each["confirmed"]) for each in printed["pure"]
    ]
    return players, pure, printed["deleted"]


@pytest.mark.parametrize("suffix", [".csv", ".nfg", ".xlsx"])
@pytest.mark.parametrize("store", [duopoly, oddly_named])
def test_an_exported_game_has_the_stores_equilibria(store, suffix, poolnash, tmp_path):
    assert poolnash("export", store(), "--out", tmp_path / f"game{suffix}").returncode == 0
    assert found(poolnash, tmp_path / f"game{suffix}") == found(poolnash, store())


@pytest.mark.parametrize("status", ["pending", "infeasible"])
def test_a_payoff_table_keeps_unknown_and_infeasible_apart(status, poolnash, tmp_path):
    store = altered(duopoly(), tmp_path, status=((1, 1), status))
    poolnash("export", store, "--out", tmp_path / "table.csv")
    assert [pure[2] for pure in found(poolnash, tmp_path / "table.csv")[1]] == [status == "infeasible"] * 2
    assert poolnash("export", store, "--out", tmp_path / "game.nfg").returncode == 2
    assert not (tmp_path / "game.nfg").exists()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_swept_export_is_read_back_point_by_point(suffix, poolnash, tmp_path):
    store, table = (
        altered(swept(), tmp_path, status=((1, 0, 1, 1), "infeasible")),
        tmp_path / f"table{suffix}",
    )
    poolnash("export", store, "--out", table)
    xr.testing.assert_equal(equilibria(table), equilibria(store))
    point = ["--where", "demand_scale=1", "--where", "cost_scale=0.5"]
    assert found(poolnash, table, *point) == found(poolnash, store, *point)
    assert poolnash("equilibria", table).stdout.count("At demand_scale=") == 4


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_names_that_look_like_comments_or_headings_are_read_back(suffix, poolnash, tmp_path):
    poolnash("export", confusingly_named(), "--out", tmp_path / f"table{suffix}")
    xr.testing.assert_equal(equilibria(tmp_path / f"table{suffix}"), equilibria(confusingly_named()))


def sheets(poolnash, store, folder):
    assert poolnash("export", store, "--out", folder / "study.xlsx").returncode == 0
    return pd.read_excel(folder / "study.xlsx", sheet_name=None)


def test_the_workbook_holds_the_equilibria_and_their_hours(poolnash, tmp_path):
    book = sheets(poolnash, duopoly(), tmp_path)
    first = book["Equilibria"].iloc[0]
    assert first[["s1", "s2", "profit A", "consumer_cost"]].tolist() == ["low", "high", 1300, 4800]
    assert book["Competitive"]["profit B"].tolist() == [250]
    assert book["By hour"].query("hour == 2")["price"].tolist() == [20, 30, 20]
    assert book["By GENCO and hour"].query("hour == 2 and genco == 'A'")["withheld"].tolist() == [0, 40, 0]
    assert book["Payoffs"]["A"].tolist() == [550, 1300, 900, 900]


def test_a_swept_workbook_leads_each_row_with_its_point(poolnash, tmp_path):
    payoffs = sheets(poolnash, swept(), tmp_path)["Payoffs"].set_index(
        ["demand_scale", "cost_scale", "s1", "s2"]
    )
    assert len(payoffs) == 16
    assert payoffs.at[(1.0, 0.5, "low", "low"), "A"] == 550 / 2


def test_a_workbook_is_written_whatever_the_study_lacks(poolnash, tmp_path):
    assert len(sheets(poolnash, partial(tmp_path / "a"), tmp_path / "a")["Profiles"]) == 3
    assert sheets(poolnash, without_equilibrium(tmp_path / "b"), tmp_path / "b")["Equilibria"].empty
    assert sheets(poolnash, monopoly(), tmp_path)["Equilibria"]["profit AB"].tolist() == [1150]
    empty = altered(duopoly(), tmp_path / "c", status=(..., "pending"), competitive__status=(..., "pending"))
    assert sheets(poolnash, empty, tmp_path / "c")["Profiles"].empty


def test_names_never_become_formulas(poolnash, tmp_path):
    for name in ("odd.xlsx", "odd.csv"):
        poolnash("export", oddly_named(), "--out", tmp_path / name)
    cells = [cell for sheet in load_workbook(tmp_path / "odd.xlsx") for row in sheet for cell in row]
    assert set(ODD_NAMES) <= {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}
    table = pd.read_csv(tmp_path / "odd.csv")
    assert (table.columns[4], set(table["s1"])) == ("'=1+1", {"<a>", "'@up"})


def test_an_existing_file_is_replaced_only_on_request(poolnash, tmp_path):
    target = tmp_path / "mine.csv"
    target.write_text("my work")
    assert "--overwrite" in poolnash("export", duopoly(), "--out", target).stderr
    assert target.read_text() == "my work"
    assert poolnash("export", duopoly(), "--out", target, "--overwrite").returncode == 0
    assert target.read_text().startswith("s1,s2,A,B\n")


@pytest.mark.parametrize(
    ("out", "message"), [("a.txt", ".xlsx or .csv or .nfg"), ("file/a.csv", "be written")]
)
def test_a_bad_destination_is_bad_input(out, message, poolnash, tmp_path):
    (tmp_path / "file").touch()
    done = poolnash("export", duopoly(), "--out", tmp_path / out)
    assert (done.returncode, message in done.stderr) == (2, True)
