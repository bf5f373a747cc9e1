import pytest
from scenario_files import load, only_error

DEEP = "hours = 3\nname = " + "{ a.a.a.a = " * 10 + "1" + " }" * 10


@pytest.mark.parametrize(
    ("toml", "overrides", "message"),
    [
        ("a." * 40_000 + "a = 1", [], "limit of 32 parts"),
        ("[" + '"a" . ' * 40_000 + "a]", [], "limit of 32 parts"),
        ("name = " + "[" * 5000, [], "limit of 32 parts"),
        (DEEP, [], "limit of 32 parts"),
        ("hours = 3", ["a." * 40_000 + "a=1"], "limit of 32 parts"),
        ("hours = 3", ["name={" + "a." * 40_000 + "a=1}"], "limit of 32 parts"),
        ("hours = " + "9" * 5000, [], "too many digits"),
        ("hours = 0x" + "f" * 5000, [], "too large to show"),
        ("hours = 3\nname = 0x" + "f" * 5000, [], "key name"),
        ("#" * 2_000_001, [], "limit of 2,000,000 characters"),
        ("hours = 3\nsweep.cost_scale = '1,5'", [], "'1,5' is ambiguous"),
        ("hours = 3", ["sweep.cost_scale=1,5, 2,5"], "is ambiguous"),
        ("hours = 3", ["sweep.cost_scale=1,05"], "is ambiguous"),
    ],
    ids=range(13),
)
def test_settings_past_a_limit_or_with_two_readings_are_refused(tmp_path, toml, overrides, message):
    assert message in only_error(tmp_path, *overrides, toml=toml)


def test_a_decimal_comma_with_one_reading_is_taken(tmp_path):
    assert load(tmp_path, "market.demand_scale=0,9").settings.market.demand_scale == 0.9


def test_a_price_cap_with_a_point_for_thousands_is_doubted(tmp_path, caplog):
    load(tmp_path, toml="hours = 3\n[market]\nprice_cap = 3.000\n")
    assert "price_cap = 3.000 is read as 3." in caplog.text
