import pytest
from scenario_files import UNITS, load, only_error, units_with


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"units": UNITS + "d1,B,north,\n"}, "row 6, column unit: 'd1' has no row in blocks"),
        ({"units": units_with(p_min_mw=101)}, "column p_min_mw: found 101. It must be at most 100"),
        ({"units": units_with(ramp_mw_per_h=0)}, "must be above 0. Leave it empty for no limit"),
        ({"units": units_with(min_up_h=1.5)}, "must be a whole number"),
        ({"units": units_with(Pmin=5)}, "Did you mean 'p_min_mw'?"),
        ({"units": units_with(initial_mw=5)}, "does not begin online"),
        ({"units": units_with(initial_h=-2, initial_mw=5)}, "does not begin online"),
        ({"units": units_with(initial_h=2, initial_mw=5, p_min_mw=10)}, "at least p_min_mw, 10"),
        ({"units": units_with(initial_h=2, initial_mw=120)}, "column initial_mw: found 120"),
        ({"units": units_with(must_run=1, initial_h=-1, min_down_h=2)}, "must-run unit cannot run in hour 1"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [([], {"units": UNITS.replace("a2,A", "a2,a")}, "'a' and 'A' count as two gencos")],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text


def test_each_column_of_a_unit_reaches_the_market(tmp_path):
    cells = {"p_min_mw": 10, "ramp_mw_per_h": 20, "startup_cost": 30, "no_load_cost": 40, "min_up_h": 2}
    cells |= {"min_down_h": 3, "must_run": True, "initial_h": 5, "initial_mw": 60}
    unit = load(tmp_path, units=units_with(**cells)).market.units[0]
    assert {name: getattr(unit, name) for name in cells} == cells
    assert (unit.block_mw.tolist(), unit.block_cost.tolist()) == ([60, 40], [10, 20.5])


def test_a_minimum_at_the_maximum_survives_rounding_in_the_blocks(tmp_path):
    blocks = "unit,size_mw,cost\na1,0.7,1\na1,0.1,1\na2,1,1\nb1,1,1\nc1,1,1\n"
    unit = load(tmp_path, units=units_with(p_min_mw=0.8), blocks=blocks).market.units[0]
    assert unit.p_min_mw == unit.p_max_mw < 0.8


def test_each_ramp_replaces_the_common_one_for_its_move(tmp_path):
    units = units_with(p_min_mw=25, ramp_mw_per_h=20, ramp_up_mw_per_h=5, shutdown_mw=70)
    unit = load(tmp_path, units=units).market.units[0]
    assert (unit.rise_mw, unit.fall_mw, unit.start_mw, unit.stop_mw) == (5, 20, 25, 70)
