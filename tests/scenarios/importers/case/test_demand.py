import pytest
from foreign_files import PYPSA, bus, imported, linear, matpower, refusal
from pytest import approx


def demand_mw(market, price=0):
    return market.bids_by_bus(market.bids.size_mw * (market.bids.price >= price)).sum(axis=0)


def test_hours_alone_repeat_the_load(tmp_path):
    case = imported(tmp_path, matpower(), hours=3)
    assert demand_mw(case.market).tolist() == [100, 100, 100] and case.note("same load")


@pytest.mark.parametrize(("hours", "loads"), [(None, [50, 120, 80]), (2, [50, 120])])
def test_a_load_shape_scales_the_loads_and_nothing_else(tmp_path, hours, loads):
    (tmp_path / "shape.csv").write_text("Hour;Factor\n2;1,2\n1;0,5\n3;0,8\n")
    source = matpower(bus=[bus(7, load=-10), bus(20, load=100)])
    market = imported(tmp_path, source, load_shape=str(tmp_path / "shape.csv"), hours=hours).market
    assert demand_mw(market) == approx(loads)
    assert market.fixed_mw.sum(axis=0) == approx([10] * len(loads))


def test_a_bundled_scenario_lends_its_load_shape(tmp_path):
    market = imported(tmp_path, matpower(), load_shape="paper").market
    assert (market.hours, demand_mw(market).max()) == (24, approx(100))


@pytest.mark.parametrize(("price", "wanted_mw"), [(0, 120), (20, 110), (40, 100), (240, 0)])
def test_elastic_demand_lies_on_a_line_through_the_reference_price(tmp_path, price, wanted_mw):
    market = imported(tmp_path, matpower(), reference_price=40, elasticity=0.2).market
    assert demand_mw(market, price) == approx([wanted_mw])


def test_demand_that_outlasts_the_price_cap_is_firm(tmp_path):
    market = imported(tmp_path, matpower(), reference_price=40, elasticity=0.1, price_cap=200).market
    assert demand_mw(market, 200) == approx([100 * (1 - 0.1 * (200 / 40 - 1))])


def test_time_series_are_made_elastic_hour_by_hour(tmp_path):
    market = imported(tmp_path, PYPSA, reference_price=40).market
    assert (demand_mw(market, 40), demand_mw(market, 0)) == (approx([80, 100, 40]), approx([88, 110, 44]))


def test_loads_outbid_even_a_very_dear_unit_unless_told_otherwise(tmp_path):
    source = matpower(gencost=[linear(10), linear(5000)])
    assert imported(tmp_path / "a", source).cost() == approx(80 * 10 + 20 * 5000)
    capped = imported(tmp_path / "b", source, price_cap=1000)
    assert capped.cost() == approx(80 * 10) and capped.note("load is shed")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (matpower(), {"hours": 25, "load_shape": "paper"}, "has no row for hour 25"),
        (matpower(), {"load_shape": "nowhere.csv"}, "nowhere.csv: cannot be read"),
        (matpower(), {"hours": 0}, "--hours is 0"),
        (matpower(), {"hours": 10**9}, "give at most 8,784"),
        (matpower(), {"skip_hours": 1}, "--skip-hours does not apply to a MATPOWER case"),
        (matpower(), {"elasticity": 0.1}, "needs --reference-price"),
        (matpower(), {"reference_price": float("nan")}, "--reference-price is nan"),
        (matpower(), {"reference_price": 3000}, "less than the price cap"),
        (PYPSA, {"load_shape": "paper"}, "this one has 3"),
    ],
)
def test_options_that_make_no_sense_are_refused(tmp_path, source, options, message):
    assert message in refusal(tmp_path, source, **options)


def test_loads_outbid_a_unit_that_is_very_dear_to_start(tmp_path):
    source = PYPSA | {
        "generators": "name,bus,p_nom,committable,start_up_cost,up_time_before\nwind,south,100,True,5e6,0\n",
        "generators-p_max_pu": None,
    }
    assert imported(tmp_path, source).cost() == approx(5e6)
