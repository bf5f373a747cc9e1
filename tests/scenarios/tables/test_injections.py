from scenario_files import load


def test_injections_add_up_and_an_empty_hour_is_every_hour(tmp_path):
    market = load(tmp_path, injections="bus,hour,mw\nsouth,,-5\nsouth,2,12\n").market
    assert market.fixed_mw.tolist() == [[0, 0, 0], [-5, 7, -5]]
