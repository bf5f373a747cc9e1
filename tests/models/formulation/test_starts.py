"""Start-up costs by the time offline, by hand."""

import pytest
from markets import market, unit

COOLING = {"p_min_mw": 50, "startup_cost": 100, "cold_starts": ((2, 300), (4, 900))}


@pytest.mark.parametrize(
    ("initial_h", "demand", "start_costs"),
    [
        (1, "101", 100),
        (1, "1001", 300),
        (1, "00001", 900),
        (-1, "1", 100),
        (-1, "01", 300),
        (-3, "0101", 900 + 100),
        (0, "001", 300),
        (0, "1", 0),
    ],
)
def test_a_start_costs_what_its_time_offline_says(clear, initial_h, demand, start_costs):
    bids = [[(50 * int(wanted), 99)] for wanted in demand]
    cleared = clear(market([unit((50, 0), initial_h=initial_h, **COOLING)], bids, commitment_costs=True))
    assert cleared.settlement.production_cost == pytest.approx(start_costs)
    assert cleared.gap < 1e-5


def test_a_unit_runs_at_a_loss_to_stay_warm(clear):
    """An hour at a loss of 250 makes two starts of 100 out of one of 900."""
    bids = [[(0, 99)], [(0, 99)], [(50, 5)], [(0, 99)], [(50, 99)]]
    warm = unit((50, 10), initial_h=1, **COOLING | {"cold_starts": ((4, 900),)})
    cleared = clear(market([warm], bids, commitment_costs=True))
    assert cleared.dispatch.online[0].tolist() == [False, False, True, False, True]
