import pytest
from scenario_files import BLOCKS, load, only_error

from poolnash.pipeline import clear


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"blocks": BLOCKS + "a1,5,20\n"}, "blocks.csv, row 7, column cost: found 20 after 20.5 in row 3"),
        ({"blocks": BLOCKS + "a1,-5,90\n"}, "column size_mw: found -5. It must be 0 or more"),
    ],
)
def test_a_fault_in_the_tables_gives_one_error(tmp_path, files, message):
    assert message in only_error(tmp_path, **files)


HOURLY = "unit,size_mw,cost,hour,offer\na2,50,30,,\nb1,80,25,,25\nc1,20,-5,3,\n"
A1 = "a1,60,10,,\na1,30,15,2,\na1,40,20,,28\n"


def test_rows_with_an_hour_replace_the_others_in_that_hour(tmp_path):
    market = load(tmp_path, blocks=HOURLY + A1).market
    assert market.ceiling_mw[[0, 3]].tolist() == [[100, 30, 100], [0, 0, 20]]
    assert market.block_mw[:2].tolist() == [[60, 30, 60], [40, 0, 40]]
    assert market.block_cost[:2].tolist() == [[10, 15, 10], [20, 15, 20]]
    assert market.submitted_price[:2].tolist() == [[10, 15, 10], [28, 15, 28]]


def test_only_a_unit_whose_offers_are_not_its_costs_has_any(tmp_path):
    market = load(tmp_path, blocks=HOURLY + A1).market
    assert [unit.block_offer is not None for unit in market.units] == [True, False, False, False]


def test_scaling_the_costs_leaves_submitted_offers_alone(tmp_path):
    market = load(tmp_path, "market.cost_scale=2", blocks=HOURLY + A1).market
    assert market.block_cost[:4, 0].tolist() == [20, 40, 60, 50]
    assert market.submitted_price[:4, 0].tolist() == [10, 28, 60, 25]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a1,5,14,2,\n", "row 8, column cost: found 14 after 15 in row 6"),
        ("a1,5,21,,\n", "row 8, column offer: found 21 after 28 in row 7"),
        ("a1,5,21,4,\n", "row 8, column hour: found 4, but hours = 3"),
    ],
)
def test_a_fault_in_hourly_blocks_gives_one_error(tmp_path, rows, message):
    assert message in only_error(tmp_path, blocks=HOURLY + A1 + rows)


def test_clear_takes_the_offers_as_submitted_and_profit_counts_the_costs(tmp_path):
    cleared = clear(load(tmp_path, blocks=HOURLY + A1, lines=None))
    assert cleared["price"].values.tolist() == [25, 30, 25]
    assert cleared["output"].sel(unit="a1").values == pytest.approx([60, 30, 60])
    assert cleared["profit"].sel(genco="A") == pytest.approx(60 * 15 + 30 * 15 + 60 * 15)
