import pytest
from scenario_files import load, only_error


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["market.group_cost_scale.gass=2"], "Did you mean 'gas'?"),
        (["sweep.demand_scale=1,1.0"], "each only once"),
        (["sweep.demand_scale=1,0"], "greater than 0"),
        (["sweep.levels.low=[]"], "at least one value"),
        (["sweep.levels.top=1,2"], "there is no level 'top'"),
        (["sweep.group_cost_scale.oil=1,2"], "there is no group of units 'oil'"),
        (["strategies.windows.day.levels.a/b=1", "sweep.levels.a/b=1,2"], "becomes a dimension's name"),
        ([f"sweep.{key}_scale={list(range(1, 30))}" for key in ("demand", "cost", "limit")], "10,000 points"),
    ],
)
def test_a_fault_in_the_settings_gives_one_error(tmp_path, overrides, message):
    assert message in only_error(tmp_path, *overrides)


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [(["market.demand_scale=2", "sweep.demand_scale=1,3"], {}, "replaces market.demand_scale = 2")],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text
