import pytest
from scenario_files import only_error


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["strategies.gencos.D.windows=[]"], "there is no GENCO 'D'"),
        (["market.price_takers=D"], "there is no GENCO 'D'. Choose from 'A', 'B', 'C'"),
        (["strategies.base_mwh={A = [1, 2], B = [1, 2]}"], "strategies.base_mwh.C: is missing"),
        (["strategies.base_mwh={A = [1], B = [1, 2], C = [1, 2]}"], "one number for each of 'night', 'day'"),
    ],
)
def test_a_fault_in_the_settings_gives_one_error(tmp_path, overrides, message):
    assert message in only_error(tmp_path, *overrides)
