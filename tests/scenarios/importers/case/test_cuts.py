import pytest
from foreign_files import PYPSA, gen, imported, linear, matpower
from pytest import approx


def test_blocks_that_are_asked_for_are_equal(tmp_path):
    case = imported(tmp_path, matpower(gencost=[linear(10), "2 0 0 3 0.1 20 0"]), blocks=4)
    assert case.unit("G2").block_mw == approx([50] * 4)
    assert "up to 62.5 an hour: G2" in case.note("Curved costs")


@pytest.mark.parametrize("most_mw", [200, 1e6, "Inf"])
def test_curved_costs_meet_where_their_slopes_are_equal_however_large_the_units(tmp_path, most_mw):
    # 10 + 0.2a = 13 + 0.6b with a + b = 100 gives a = 78.75, at a price of 25.75.
    source = matpower(
        gen=[gen(7, most_mw), gen(20, most_mw)], gencost=["2 0 0 3 0.1 10 0", "2 0 0 3 0.3 13 0"]
    )
    settlement = imported(tmp_path, source).clear("market.pricing=nodal").settlement
    assert settlement.production_cost == approx(0.1 * 78.75**2 + 787.5 + 0.3 * 21.25**2 + 13 * 21.25)
    assert settlement.nodal_price[:, 0] == approx([25.75, 25.75], abs=0.05)


@pytest.mark.parametrize("size_mw", [500, 1e7, "inf"])
def test_a_buyers_curve_is_cut_where_it_meets_the_supply_in_each_hour(tmp_path, size_mw):
    # The buyer pays 90 − q, so it takes 60 MW at the price of gas, and all 77 MW that are free in hour 3.
    generators = "name,bus,p_nom,marginal_cost,sign,marginal_cost_quadratic\nwind,south,100,0,1,0\n"
    generators += f"gas,south,inf,30,1,0\nbuyer,south,{size_mw},-90,-1,0.5\n"
    case = imported(
        tmp_path, PYPSA | {"generators": generators, "loads-p_set": ",town\n0,80\n1,100\n2,-27\n"}
    )
    assert case.clear().dispatch.consumption_mw.sum(axis=0) == approx([80 + 60, 100 + 60, 50 + 27])
