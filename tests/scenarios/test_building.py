import math

import pytest
from scenario_files import WINDOWS, load, units_with

from poolnash.models.market import Rules
from poolnash.scenarios import load_scenario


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


def test_scales_multiply_demand_limits_and_all_of_a_units_costs(tmp_path):
    scales = ["demand_scale=2", "cost_scale=3", "group_cost_scale.coal=0.5"]
    units = units_with(startup_cost=100, no_load_cost=10)
    market = load(
        tmp_path, "network.limit_scale=0.5", *(f"market.{key}" for key in scales), units=units
    ).market
    assert (market.bids.size_mw.tolist(), market.network.limit_mw.tolist()) == ([200, 300, 240], [35])
    assert market.block_cost[:, 0].tolist() == [15, 30.75, 90, 75, -15]
    assert (market.units[0].startup_cost, market.units[0].no_load_cost) == (150, 15)


def test_price_takers_add_no_player_and_a_genco_may_have_its_own_windows(tmp_path):
    own = '[[strategies.gencos.C.windows]]\nname = "all"\nhours = [1, 3]\nlevels = { half = 0.5, full = 1 }'
    bases = "strategies.base_mwh={A = [10, 20], C = [40]}"
    scenario = load(tmp_path, "market.price_takers=B", bases, toml=f"hours = 3\n{WINDOWS}\n{own}")
    assert scenario.market.price_takers == {1}
    assert [(player.name, len(player.labels)) for player in scenario.players] == [("A", 4), ("C", 2)]
    caps = [
        (cap.genco, cap.hours, cap.energy_mwh)
        for cap in scenario.given_strategies.offers(scenario.market, (1, 0)).caps
    ]
    assert caps == [(0, range(1), 9), (0, range(1, 3), 20), (2, range(3), 20)]
