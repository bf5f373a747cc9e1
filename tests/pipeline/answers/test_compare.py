"""The expected numbers come from the table in small_studies.py."""

import json

import numpy as np
import pytest
import xarray as xr
from markets import market, unit
from numpy.testing import assert_allclose
from small_studies import (
    ODD_NAMES,
    duopoly,
    in_process,
    monopoly,
    oddly_named,
    partial,
    swept,
    without_equilibrium,
)

from poolnash.models import InputError
from poolnash.pipeline import compare, run
from poolnash.pipeline.answers.compare import parties


def test_a_merger_is_compared_across_different_gencos():
    both = compare(duopoly(), monopoly())
    assert both["hhi_capacity"].values.tolist() == [5000, 10_000]
    assert both["equilibria"].values.tolist() == [2, 1]
    assert_allclose(both["pivotal_hours"].sel(genco=["A", "AB"]), [[1, np.nan], [np.nan, 2]])
    before = both.sel(study="A", case=["min", "max", "competitive"])
    assert_allclose(before["consumer_cost"], [4000, 4800, 4000])
    assert_allclose(before["consumer_surplus"], [5200, 6500, 6500])
    assert_allclose(before["mean_price"], [4000 / 220, 4800 / 200, 4000 / 220])
    assert_allclose(before["profit"].sel(genco="B"), [250, 750, 250])
    assert_allclose(both["parties_profit"].sel(case="max"), [1300 + 750, 900 + 250])


def test_the_parties_to_a_divestiture_include_the_seller():
    def owned_by(*gencos):
        return market([unit((10, cost), genco=genco) for cost, genco in enumerate(gencos)], [[(5, 50)]])

    assert parties(owned_by(0, 0, 1), owned_by(0, 2, 1)) == (["G0"], ["G0", "G2"])
    assert parties(owned_by(0, 0, 1), owned_by(0, 0, 1)) == ([], [])


def test_the_table_gives_ranges_and_the_widest_change(poolnash):
    lines = [
        " ".join(line.split()) for line in poolnash("compare", duopoly(), monopoly()).stdout.splitlines()
    ]
    assert "HHI by capacity 5,000 10,000 +5,000" in lines
    assert "Consumer cost 4,000 to 4,800 4,000 −16.7% to 0.0%" in lines
    assert "Profit of A + B → AB 1,150 to 2,050 1,150 −43.9% to 0.0%" in lines
    assert "AB B 200 0.00 2 1,150" in lines
    assert not any("only offers set it" in line for line in lines)


def test_the_hhi_says_that_a_price_taker_counts_as_one_firm(poolnash):
    printed = " ".join(poolnash("compare", oddly_named(), oddly_named()).stdout.split())
    assert "counts each price taker (fringe) as one firm" in printed
    assert "as one firm" not in poolnash("compare", duopoly(), monopoly()).stdout


def test_a_fraction_of_a_pivotal_hour_is_not_rounded_away(poolnash, tmp_path):
    """AB is alone, and so pivotal in both periods of a quarter of an hour."""
    with in_process() as client:
        quarters = {"period_minutes": 15}
        run(monopoly(), tmp_path / "a.zarr", overrides=quarters, client=client, outside_budget=0)
    assert "AB B 200 0.00 0.5 " in " ".join(
        poolnash("compare", monopoly(), tmp_path / "a.zarr").stdout.split()
    )


def test_json_is_the_dataset(poolnash):
    printed = xr.Dataset.from_dict(json.loads(poolnash("compare", duopoly(), monopoly(), "--json").stdout))
    xr.testing.assert_equal(printed.astype(float), compare(duopoly(), monopoly()).astype(float))


def test_a_swept_study_is_compared_at_each_point(poolnash):
    both = compare(swept(), duopoly(), {"demand_scale": 1})
    assert_allclose(both["consumer_cost"].sel(case="min").transpose("study", ...), [[2000, 4000], [4000] * 2])
    assert poolnash("compare", swept(), swept()).stdout.count("At demand_scale=") == 4
    with pytest.raises(InputError, match="They sweep: demand_scale, cost_scale"):
        compare(swept(), duopoly(), {"demand": 1})


def test_no_equilibrium_gives_no_range_and_missing_profiles_are_named(poolnash, tmp_path):
    stores = without_equilibrium(tmp_path / "a"), partial(tmp_path / "b")
    assert compare(*stores)["mean_price"].sel(study="A", case=["min", "max"]).isnull().all()
    printed = poolnash("compare", *stores).stdout
    assert "A has no pure equilibrium. Its nearest profile, low,low, has a mean price of 15.00" in printed
    assert "only offers set it" in printed
    assert "B lacks 1 of its 4 profiles" in printed


def test_names_stay_text(poolnash):
    printed = poolnash("compare", oddly_named(), duopoly()).stdout
    assert all(name in printed for name in ODD_NAMES)
