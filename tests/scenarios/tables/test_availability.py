from scenario_files import load


def test_hours_without_an_availability_are_at_full_capacity(tmp_path):
    market = load(tmp_path, availability="unit,hour,available_mw\na1,2,35\nb1,3,500\n").market
    assert market.ceiling_mw[[0, 2]].tolist() == [[100, 35, 100], [80, 80, 80]]
