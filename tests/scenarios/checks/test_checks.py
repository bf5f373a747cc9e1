import pytest
from scenario_files import BIDS, BLOCKS, LINES, SHORT_FORM, UNITS, load, refusal, units_with

AVAILABLE = "unit,hour,available_mw\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"units": None}, "has no units.csv"),
        ({"blocks": "unit,size_mw,cost\n"}, "blocks.csv: has no rows"),
        ({"units": UNITS + "a1,B,north,\n"}, "units.csv, row 6, column unit: unit 'a1' is also in row 2"),
        ({"units": UNITS + "d1,B,north,\n"}, "row 6, column unit: 'd1' has no row in blocks"),
        (
            {"blocks": BLOCKS + "B1,5,90\n"},
            "row 7, column unit: 'B1' is not in the table units. Did you mean 'b1'?",
        ),
        ({"blocks": BLOCKS + "a1,5,20\n"}, "blocks.csv, row 7, column cost: found 20 after 20.5 in row 3"),
        ({"blocks": BLOCKS + "a1,-5,90\n"}, "column size_mw: found -5. It must be 0 or more"),
        ({"units": units_with(p_min_mw=101)}, "column p_min_mw: found 101. It must be at most 100"),
        ({"units": units_with(ramp_mw_per_h=0)}, "must be above 0. Leave it empty for no limit"),
        ({"units": units_with(min_up_h=1.5)}, "must be a whole number"),
        ({"units": units_with(Pmin=5)}, "Did you mean 'p_min_mw'?"),
        ({"units": units_with(initial_mw=5)}, "does not begin online"),
        ({"units": units_with(initial_h=-2, initial_mw=5)}, "does not begin online"),
        ({"units": units_with(initial_h=2, initial_mw=5, p_min_mw=10)}, "at least p_min_mw, 10"),
        ({"units": units_with(initial_h=2, initial_mw=120)}, "column initial_mw: found 120"),
        ({"units": units_with(must_run=1, initial_h=-1, min_down_h=2)}, "must-run unit cannot run in hour 1"),
        ({"availability": AVAILABLE + "wind,1,5\n"}, "'wind' is not in the table units"),
        ({"availability": AVAILABLE + "a1,1,5\na1,1,6\n"}, "unit 'a1', hour 1 is also in row 2"),
        ({"availability": AVAILABLE + "a1,4,5\n"}, "found 4, but hours = 3"),
        ({"lines": LINES.replace("0.04", "0")}, "lines.csv, row 2, column x_pu: found 0"),
        ({"lines": LINES.replace("0.03", "-0.03")}, "column r_pu: found -0.03"),
        ({"lines": LINES + "loop,north,north,0,1,\n"}, "'north' at both ends"),
        ({"lines": LINES + "tie,north,south,0,1,\n"}, "line 'tie' is also in row 2"),
        ({"units": UNITS.replace("B,south", "B,suoth")}, "no line reaches 'suoth'. Did you mean 'south'?"),
        ({"bids": BIDS + "North,1,5,5\n"}, "bids.csv, row 5, column bus: no line reaches 'North'"),
        ({"bids": BIDS + "north,0,5,5\n"}, "Hours count from 1"),
        ({"bids": BIDS + "north,4,5,5\n"}, "found 4, but hours = 3"),
        ({"injections": "bus,hour,mw\nnorth,9,1\n"}, "found 9, but hours = 3"),
        ({"bids": None}, "has no bids.csv. Give the demand"),
        (SHORT_FORM | {"lines": None, "loads": SHORT_FORM["loads"] + "Total,300\n"}, "sum of the rows above"),
        (SHORT_FORM | {"load_bids": None}, "has no load_bids.csv"),
        (SHORT_FORM | {"load_shape": "hour,factor\n1,1\n3,1\n"}, "has no row for hour 2"),
        (SHORT_FORM | {"loads": "bus,peak_mw\nnorth,1\nnorth,2\n"}, "bus 'north' is also in row 2"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    said = refusal(tmp_path, **files)
    assert message in said and "\n" not in said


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
        (["strategies.gencos.D.windows=[]"], "there is no GENCO 'D'"),
        (["market.price_takers=D"], "there is no GENCO 'D'. Choose from 'A', 'B', 'C'"),
        (["market.group_cost_scale.gass=2"], "Did you mean 'gas'?"),
        (["strategies.base_mwh={A = [1, 2], B = [1, 2]}"], "strategies.base_mwh.C: is missing"),
        (["strategies.base_mwh={A = [1], B = [1, 2], C = [1, 2]}"], "one number for each of 'night', 'day'"),
        (["simulation.iterations=2", "simulation.average_last=4"], "It must be 3 or less"),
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
    said = refusal(tmp_path, *overrides)
    assert message in said and "\n" not in said


@pytest.mark.parametrize(
    ("overrides", "files", "message"),
    [
        ([], {"units": UNITS.replace("a2,A", "a2,a")}, "'a' and 'A' count as two gencos"),
        ([], {"lines": "line,from_bus,to_bus,r_pu,x_pu\n"}, "the market is a single bus"),
        (
            [],
            {"lines": LINES + "b,north,suoth,0,1,\nc,north,north 2,0,1,\n"},
            "row 3, column to_bus: nothing else is at 'suoth'. Did you mean 'south'?",
        ),
        ([], {"lines": LINES.replace("70", "0")}, "0 lets nothing flow on 'tie'"),
        (
            [],
            {"units": UNITS.replace("C,north", "C,isle"), "bids": BIDS + "isle,1,5,5\n"},
            "island of its own",
        ),
        ([], SHORT_FORM | {"load_bids": "share,price\n75,60\n25,30\n"}, "the shares add up to 100"),
        ([], SHORT_FORM | {"bids": BIDS}, "The two forms of demand add up"),
        (["hours=2", "strategies="], SHORT_FORM, "goes on to hour 3"),
        (["strategies.windows.dya="], {}, "'strategies.windows.dya' is not set"),
        (["strategies.windows.night.hours=1,2"], {}, "'night' and 'day' share hour 2"),
        (["strategies.windows.day.levels.low=90"], {}, "For 90%, write 0.9"),
        (["market.demand_scale=2", "sweep.demand_scale=1,3"], {}, "replaces market.demand_scale = 2"),
    ],
)
def test_a_doubtful_scenario_loads_with_one_warning(tmp_path, caplog, overrides, files, message):
    load(tmp_path, *overrides, **files)
    assert len(caplog.messages) == 1 and message in caplog.text


def test_all_problems_are_reported_at_once(tmp_path):
    said = refusal(
        tmp_path,
        "solver.name=gurobi",
        "strategies.windows.day.hours=2,9",
        "market.price_takers=D",
        units=units_with(p_min_mw="ten"),
        blocks=BLOCKS + "b1,5,1\n",
        lines="line,from,to\n",
        bids=BIDS + "north,7,5,5\n",
    )
    assert said.startswith("7 problems")
    for found in ("'gurobi'", "[2, 9]", "'D'", "'ten'", "1 after 25", "'from_bus'", "found 7"):
        assert found in said


def test_small_files_that_multiply_past_the_limit_are_refused(tmp_path):
    tables = {
        "loads": "bus,peak_mw\n" + "".join(f"{bus},1\n" for bus in range(1000)),
        "load_shape": "hour,factor\n" + "".join(f"{hour},1\n" for hour in range(1, 1001)),
        "load_bids": "share,price\n" + "0.001,5\n" * 1000,
    }
    assert "past the limit of 20,000,000" in refusal(tmp_path, "hours=1000", lines=None, **tables)
