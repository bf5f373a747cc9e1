import pytest
from scenario_files import load, only_error


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["strategies.windows.day.hours=2,4"], "found [2, 4]. Give [first, last], within 1 to 3"),
        (["strategies.windows.day.hours=3,2"], "found [3, 2]"),
        (["strategies.windows.day.hours=1,2,3"], "found [1, 2, 3]"),
        (["strategies.windows.day.levels={}"], "is empty"),
        (["strategies.windows.day.name=night"], "more than one window is called 'night'"),
        (["strategies.windows.day.levels.a,b=1"], "has a comma"),
        (
            [
                "strategies.windows.night.levels={a = 1, a-b = 1}",
                "strategies.windows.day.levels={b-c = 1, c = 1}",
            ],
            "the label 'a-b-c' fits two strategies",
        ),
        (
            [f"strategies.windows.w{n}={{hours = [1, 1], levels = {{a = 1, b = 2}}}}" for n in range(40)],
            "over 10,000 strategies",
        ),
        (["strategies.levels.lo=1"], "there is no level 'lo'. Did you mean 'low'?"),
        (["simulation.iterations=2", "simulation.average_last=4"], "It must be 3 or less"),
    ],
)
def test_a_fault_in_the_settings_gives_one_error(tmp_path, overrides, message):
    assert message in only_error(tmp_path, *overrides)


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [
        (["strategies.windows.night.hours=1,2"], {}, "'night' and 'day' share hour 2"),
        (["strategies.windows.day.levels.low=90"], {}, "For 90%, write 0.9"),
    ],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text
