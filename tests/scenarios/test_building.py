import math

import pytest
from numpy.testing import assert_allclose
from scenario_files import SHORT_FORM, WINDOWS, load, units_with

from poolnash.models.market import Rules
from poolnash.scenarios import load_scenario

TRANSFORMER = "line,from_bus,to_bus,r_pu,x_pu,limit_mw,tap,shift_deg\ntie,north,south,0.03,0.04,,1.25,90\n"


def test_the_paper_case_has_its_published_size(caplog):
    scenario = load_scenario("paper")
    market = scenario.market
    assert (market.gencos, len(market.network.buses), len(market.network.lines)) == (
        ("E1", "E2", "E3"),
        73,
        120,
    )
    assert market.bids_by_bus(market.bids.size_mw).sum(axis=0).max() == pytest.approx(3 * 2850)
    labels = ("low-low", "low-mid", "low-high", "high-low", "high-mid", "high-high")
    assert [player.labels for player in scenario.players] == [labels] * 3
    assert scenario.given_strategies is None
    assert caplog.text == ""


def test_the_defaults_constrain_nothing(tmp_path):
    scenario = load(tmp_path, toml="hours = 3")
    unit = scenario.market.units[0]
    assert (unit.p_min_mw, unit.ramp_mw_per_h, unit.min_up_h, unit.initial_h) == (0, math.inf, 0, 0)
    assert not unit.must_run and math.isnan(unit.initial_mw) and unit.available_mw is None
    assert (scenario.market.rules, scenario.players, scenario.sweep_axes) == (Rules(), (), {})


def test_each_column_of_a_unit_reaches_the_market(tmp_path):
    cells = {"p_min_mw": 10, "ramp_mw_per_h": 20, "startup_cost": 30, "no_load_cost": 40, "min_up_h": 2}
    cells |= {"min_down_h": 3, "must_run": True, "initial_h": 5, "initial_mw": 60}
    unit = load(tmp_path, units=units_with(**cells)).market.units[0]
    assert {name: getattr(unit, name) for name in cells} == cells
    assert (unit.block_mw.tolist(), unit.block_cost.tolist()) == ([60, 40], [10, 20.5])


@pytest.mark.parametrize(
    ("overrides", "susceptance_mw", "conductance_mw"),
    [
        ((), 100 * 0.04 / 0.0025, 100 * 0.03 / 0.0025),
        (("network.susceptance=reactance",), 100 / 0.04 / 1.25, 100 * 0.03 / 0.0016 / 1.25),
        (("network.losses=false", "network.base_mva=10"), 160, 0),
    ],
)
def test_a_line_follows_the_chosen_model(tmp_path, overrides, susceptance_mw, conductance_mw):
    network = load(tmp_path, *overrides, lines=TRANSFORMER).market.network
    assert_allclose([*network.susceptance_mw, *network.conductance_mw], [susceptance_mw, conductance_mw])
    assert_allclose([*network.shift_rad, *network.limit_mw], [math.pi / 2, math.inf])


def test_without_lines_the_market_is_one_bus(tmp_path):
    market = load(tmp_path, lines=None).market
    assert market.network.buses == ("system",)
    assert market.bids_by_bus(market.bids.size_mw).tolist() == [[100, 150, 120]]


def test_the_short_form_multiplies_out_and_adds_to_the_general_form(tmp_path):
    market = load(tmp_path, **SHORT_FORM | {"bids": "bus,hour,size_mw,price\nnorth,2,7,99\n"}).market
    bids = market.bids
    assert_allclose(market.bids_by_bus(bids.size_mw), [[50, 107, 80], [100, 200, 160]])
    assert_allclose(market.bids_by_bus(bids.size_mw * (bids.price == 30)), [[12.5, 25, 20], [25, 50, 40]])


def test_hours_without_an_availability_are_at_full_capacity(tmp_path):
    market = load(tmp_path, availability="unit,hour,available_mw\na1,2,35\nb1,3,500\n").market
    assert market.ceiling_mw[[0, 2]].tolist() == [[100, 35, 100], [80, 80, 80]]


def test_injections_add_up_and_an_empty_hour_is_every_hour(tmp_path):
    market = load(tmp_path, injections="bus,hour,mw\nsouth,,-5\nsouth,2,12\n").market
    assert market.fixed_mw.tolist() == [[0, 0, 0], [-5, 7, -5]]


def test_scales_multiply_demand_limits_and_all_of_a_units_costs(tmp_path):
    scales = ["demand_scale=2", "cost_scale=3", "group_cost_scale.coal=0.5"]
    units = units_with(startup_cost=100, no_load_cost=10)
    market = load(
        tmp_path, "network.limit_scale=0.5", *(f"market.{key}" for key in scales), units=units
    ).market
    assert (market.bids.size_mw.tolist(), market.network.limit_mw.tolist()) == ([200, 300, 240], [35])
    assert market.block_cost.tolist() == [15, 30.75, 90, 75, -15]
    assert (market.units[0].startup_cost, market.units[0].no_load_cost) == (150, 15)


def test_price_takers_add_no_player_and_a_genco_may_have_its_own_windows(tmp_path):
    own = '[[strategies.gencos.C.windows]]\nname = "all"\nhours = [1, 3]\nlevels = { half = 0.5, full = 1 }'
    bases = "strategies.base_mwh={A = [10, 20], C = [40]}"
    scenario = load(tmp_path, "market.price_takers=B", bases, toml=f"hours = 3\n{WINDOWS}\n{own}")
    assert scenario.market.price_takers == {1}
    assert [(player.name, len(player.labels)) for player in scenario.players] == [("A", 4), ("C", 2)]
    caps = [(cap.genco, cap.hours, cap.energy_mwh) for cap in scenario.given_strategies.caps((1, 0))]
    assert caps == [(0, range(1), 9), (0, range(1, 3), 20), (2, range(3), 20)]


def test_a_minimum_at_the_maximum_survives_rounding_in_the_blocks(tmp_path):
    blocks = "unit,size_mw,cost\na1,0.7,1\na1,0.1,1\na2,1,1\nb1,1,1\nc1,1,1\n"
    unit = load(tmp_path, units=units_with(p_min_mw=0.8), blocks=blocks).market.units[0]
    assert unit.p_min_mw == unit.p_max_mw < 0.8
