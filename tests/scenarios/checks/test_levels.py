import pytest
from scenario_files import load, only_error


def toml(*windows, more=""):
    """Each window is (kind, first hour, last hour, level)."""
    text = f"hours = 3\n{more}\n"
    for number, (kind, first, last, level) in enumerate(windows):
        text += f'[[strategies.windows]]\nname = "w{number}"\nkind = "{kind}"\nhours = [{first}, {last}]\n'
        text += f"levels = {{ x{number} = {level} }}\n"
    return text


@pytest.mark.parametrize(
    ("kind", "level", "message"),
    [
        ("markup", -0.2, "cannot be negative"),
        ("floor", 3001, "above market.price_cap"),
        ("withhold", 90, "For 90%, write 0.9"),
        ("withhold", -1, "share of the capacity"),
        ("cap", -1, "from 0 to 1000"),
    ],
)
def test_a_level_is_held_to_its_kind_wherever_it_is_given(tmp_path, kind, level, message):
    assert message in only_error(tmp_path, toml=toml((kind, 1, 3, level)))
    for key in ("strategies.levels.x0", "sweep.levels.x0"):
        said = only_error(tmp_path, f"{key}={level}", toml=toml((kind, 1, 3, 1)))
        assert message in said
        assert key in said


def test_a_floor_may_be_any_price_up_to_the_cap_and_may_be_swept(tmp_path, caplog):
    scenario = load(tmp_path, "sweep.levels.x0=-10,3000", toml=toml(("floor", 1, 3, 1500)))
    assert [scenario.at((k,)).players[0].levels for k in (0, 1)] == [((-10,),), ((3000,),)]
    assert not caplog.text


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        ([("markup", 1, 3, 0.2)], "below cost"),
        ([("markup", 1, 2, 2), ("floor", 2, 3, 30)], "share hour 2, so the higher offer holds"),
        ([("cap", 1, 2, 1), ("withhold", 2, 3, 1)], "share hour 2, so both limits hold"),
    ],
)
def test_doubtful_windows_are_named(tmp_path, caplog, windows, message):
    load(tmp_path, toml=toml(*windows))
    assert message in caplog.text


def test_only_caps_have_base_energies_and_a_merger_sums_them(tmp_path):
    windows = ("markup", 1, 3, 2), ("cap", 2, 3, 1)
    assert load(tmp_path, toml=toml(windows[0])).given_strategies is not None
    assert load(tmp_path, toml=toml(*windows)).given_strategies is None
    given = toml(*windows, more="strategies.base_mwh = { A = [10], B = [20], C = [40] }")
    assert load(tmp_path, "ownership.merge.BC=B,C", toml=given).given_strategies.base_mwh == (
        (0, 10),
        (0, 60),
    )
    assert "one number for each of" in only_error(tmp_path, "strategies.base_mwh.A=1,2", toml=given)
