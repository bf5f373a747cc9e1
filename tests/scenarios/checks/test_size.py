from scenario_files import BLOCKS, load, refusal


def test_small_files_that_multiply_past_the_limit_are_refused(tmp_path):
    tables = {
        "loads": "bus,peak_mw\n" + "".join(f"{bus},1\n" for bus in range(1000)),
        "load_shape": "hour,factor\n" + "".join(f"{hour},1\n" for hour in range(1, 1001)),
        "load_bids": "share,price\n" + "0.001,5\n" * 1000,
    }
    assert "past the limit of 20,000,000" in refusal(tmp_path, "hours=1000", lines=None, **tables)


def test_a_market_that_is_slow_to_clear_is_named(tmp_path, caplog):
    load(tmp_path, blocks=BLOCKS + "c1,1,99\n" * 10_000)
    assert "10,008 buses, lines, blocks and load bids over 3 hours make a large market" in caplog.text
