"""Files that once gave a wrong answer. The right ones are from a hand calculation, or from PyPSA 1.4."""

from pathlib import Path

import pytest
from foreign_files import imported, refusal
from pytest import approx

CASES = Path(__file__).parents[2] / "data" / "imports"
AS_IN_MATPOWER = ("network.losses=false", "market.pricing=nodal")


@pytest.mark.parametrize(
    ("source", "cost"),
    [
        ("pypsa-build-year-lifetime/net", 7_200),
        ("pypsa-type-overrides-x/net", 3_900),
        ("pypsa-standard-type-refused/net", 3_900),
        ("pypsa-p-set-committable/net", 4_000),
        ("pypsa-unlimited-buyer/net", 960),
        ("pypsa-tiny-reactance/net", 2_235),
        ("pypsa-modules/net", 600),
        ("pypsa-committable-load/net", 2_000),
        ("pypsa-hourly-cost/net", 9_000),
        ("pypsa-ramps/net", 1_000),
        ("pypsa-ramps/net705", 60_780),
        ("pypsa-ramps/net1126", 90_000),
        ("pypsa-ramps/net1540", 41_280),
        ("pypsa-ramps/net736", 9_000),
        ("pypsa-p-set-some-hours/net", 5_220),
        ("pypsa-sub-hourly/net", 3_600),
        ("pypsa-gas-link/net", 4_000),
        ("pypsa-link-pair/net", 2_400),
        ("pypsa-one-way-link/net", 1_600),
        ("pypsa-link-triangle/net", 5_300),
        ("matpower-dcline/hvdc.m", 1_000),
        ("matpower-refused-cells/inf.m", 750),
    ],
)
def test_the_production_cost_is_right(tmp_path, source, cost):
    assert imported(tmp_path, CASES / source).cost(*AS_IN_MATPOWER) == approx(cost)


@pytest.mark.parametrize(
    ("source", "output_mw", "price"),
    [
        ("pypsa-unlimited-buyer/net", 80, 30),
        ("pypsa-wide-demand-curve/net", 110, 45),
        ("import-buyer-above-cap/net", 120, 5_000),
    ],
)
def test_a_buyer_meets_the_supply_at_the_right_price(tmp_path, source, output_mw, price):
    clearing = imported(tmp_path, CASES / source).clear()
    assert (clearing.dispatch.output_mw.sum(), clearing.settlement.price[0]) == approx((output_mw, price))


def test_a_turbine_that_burns_gas_sets_the_price(tmp_path):
    assert imported(tmp_path, CASES / "pypsa-gas-link/net").clear().settlement.price == approx([20, 20])


def test_an_hour_that_a_ramp_ties_to_the_next_is_priced_by_the_offers(tmp_path):
    assert imported(tmp_path, CASES / "nodal-price-penalty/net").clear().settlement.price == approx([-30, 40])


def test_a_buyer_at_the_bus_of_a_load_is_no_cause_for_a_warning(tmp_path):
    assert "Warnings" not in imported(tmp_path, CASES / "import-buyer-above-cap/net").notes


def test_load_shedding_is_nobodys_capacity_and_its_cost_is_the_price_cap(tmp_path):
    case = imported(tmp_path, CASES / "pypsa-load-shedding-as-plant/net")
    assert sum(unit.p_max_mw for unit in case.market.units) == 240
    assert case.market.rules.price_cap == case.clear().settlement.price[1] == approx(100_000)


def test_a_case_that_converts_its_units_in_code_is_refused(tmp_path):
    assert "line 16 `mpc.bus(:, 3) =" in refusal(tmp_path, CASES / "matpower-code-after-matrices/kw.m")


def test_a_one_sided_limit_on_the_angle_is_named(tmp_path):
    assert imported(tmp_path, CASES / "matpower-angle/a.m").note("differ by direction").endswith("L1")
