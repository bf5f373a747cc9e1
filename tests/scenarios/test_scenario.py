import itertools
import json
import pickle

import pytest
from scenario_files import BIDS, BLOCKS, WINDOWS, load, units_with

from poolnash.models import InputError
from poolnash.scenarios import Scenario, identity
from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.settings import Settings
from poolnash.scenarios.tables.registry import COLUMNS

SWEEP = {
    "demand_scale": ("sweep.demand_scale", "market.demand_scale", (1.2, 1.0, 0.8)),
    "cost_scale": ("sweep.cost_scale", "market.cost_scale", (2.0,)),
    "cost_scale_gas": ("sweep.group_cost_scale.gas", "market.group_cost_scale.gas", (1.0, 1.5)),
    "limit_scale": ("sweep.limit_scale", "network.limit_scale", (1.0, 0.55)),
    "level_low": ("sweep.levels.low", "strategies.levels.low", (0.5, 1.0)),
}


@pytest.fixture
def swept(tmp_path):
    return load(tmp_path, *(f"{key}={list(values)}" for key, _, values in SWEEP.values()))


def test_each_point_of_a_sweep_is_the_scenario_with_ordinary_settings(tmp_path, swept):
    assert list(swept.sweep_axes.items()) == [(name, values) for name, (_, _, values) in SWEEP.items()]
    for point in itertools.product(*(range(len(values)) for values in swept.sweep_axes.values())):
        keys = [f"{key}={values[at]}" for at, (_, key, values) in zip(point, SWEEP.values(), strict=True)]
        assert swept.at(point).fingerprint == load(tmp_path, *keys).fingerprint
        assert swept.at(point).players[0].labels == ("low-low", "low-mid", "high-low", "high-mid")


def test_a_point_has_its_own_market_and_levels(swept):
    point = swept.at((2, 0, 1, 1, 0))
    assert point.market.bids.size_mw.tolist() == [80, 120, 96]
    assert point.market.block_cost[:, 0].tolist() == [20, 41, 90, 75, -10]
    assert point.market.network.limit_mw == pytest.approx([38.5])
    assert point.players[0].levels == ((0.5, 0.5), (0.5, 1), (1.1, 0.5), (1.1, 1))
    assert point.sweep_axes == {} and point.at(()) is point


def test_a_scenario_survives_json_and_pickling(swept):
    for copy in (
        Scenario.from_json(json.loads(json.dumps(swept.to_json()))),
        pickle.loads(pickle.dumps(swept)),
    ):
        assert (copy.settings, copy.tables, copy.fingerprint) == (
            swept.settings,
            swept.tables,
            swept.fingerprint,
        )


def test_a_scenario_from_a_newer_release_is_refused(swept):
    data = swept.to_json()
    data["tables"]["units"]["colour"] = ["red"] * 4
    with pytest.raises(InputError, match="newer poolnash"):
        Scenario.from_json(data)


def test_a_scenario_without_files_takes_overrides_and_checks_them(tmp_path):
    scenario = load(tmp_path)
    merger = ["ownership.merge.New=A,B"]
    assert scenario.with_overrides(merger).fingerprint == load(tmp_path, *merger).fingerprint
    with pytest.raises(InputError, match="table bids, row 4, column hour: found 3, but hours = 2"):
        scenario.with_overrides({"hours": 2})


def test_the_fingerprint_ignores_the_name_and_whatever_is_at_its_default(tmp_path):
    spelt_out = ["name=other", "network.base_mva=100", "market.price_takers=[]", "solver.name=highs"]
    other = load(tmp_path / "b", *spelt_out, units=units_with(p_min_mw="-0.0", must_run="no"))
    assert other.fingerprint == load(tmp_path / "a").fingerprint
    assert other.differences(load(tmp_path / "a")) == []


def test_a_release_that_adds_a_setting_and_a_column_keeps_the_fingerprint(tmp_path, monkeypatch):
    class LaterSettings(Settings):
        reserve_mw: float = 0.0

    scenario = load(tmp_path)
    before, stored = scenario.fingerprint, scenario.to_json()
    monkeypatch.setitem(COLUMNS, "units", (*COLUMNS["units"], Column("co2", default=0.0)))
    assert (
        identity.fingerprint(LaterSettings(**stored["settings"]), Scenario.from_json(stored).tables) == before
    )


@pytest.mark.parametrize(
    ("overrides", "files", "difference"),
    [
        (["simulation.iterations=5"], {}, "simulation.iterations: 80 → 5"),
        (["network.losses=no"], {}, "network.losses: true → false"),
        (["strategies.windows.day.levels.top=2"], {}, "strategies.windows.day.levels.top: not set → 2"),
        (["strategies.gencos.A.windows=[]"], {}, "strategies.gencos.A.windows: not set → []"),
        ([], {"blocks": BLOCKS.replace("20.5", "21")}, "blocks, cost of unit 'a1': 20.5 → 21"),
        ([], {"bids": BIDS + "north,1,5,5\n"}, "bids: 3 → 4 rows"),
        (
            [],
            {"toml": "hours = 3" + WINDOWS.replace("low = 0.8, mid = 1.0", "mid = 1.0, low = 0.8")},
            "the order of the windows, their levels or the swept dimensions",
        ),
    ],
)
def test_a_change_is_named_and_changes_the_fingerprint(tmp_path, overrides, files, difference):
    old, new = load(tmp_path), load(tmp_path, *overrides, **files)
    assert old.differences(new) == [difference]
    assert old.fingerprint != new.fingerprint
