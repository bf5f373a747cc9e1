"""(12) and (13) on two or three buses, by hand."""

import pytest
from markets import line, market, unit

LOSSY = line(0, 1, b=1000, g=1000)  # loss = 0.001 × flow²


def test_a_full_line_brings_in_the_dear_local_unit(clear):
    found = clear(market([unit((200, 10)), unit((200, 50), bus=1)], [[(100, 90, 1)]], [line(0, 1, limit=60)]))
    assert found.dispatch.output_mw.ravel() == pytest.approx([60, 40], abs=1e-3)
    assert found.dispatch.angle_rad.ravel() == pytest.approx([0, -0.06], abs=1e-6)


def test_parallel_lines_share_by_susceptance_so_the_weak_one_limits_both(clear):
    lines = [line(0, 1, b=1000, limit=10), line(0, 1, b=3000)]
    found = clear(market([unit((200, 10)), unit((200, 50), bus=1)], [[(100, 90, 1)]], lines))
    assert found.dispatch.flow_mw.ravel() == pytest.approx([10, 30], abs=1e-3)


def test_a_phase_shift_drives_a_loop_flow(clear):
    found = clear(market([unit((200, 10))], [[(100, 90, 1)]], [line(0, 1), line(0, 1, shift=0.02)]))
    assert found.dispatch.flow_mw.ravel() == pytest.approx([60, 40], abs=1e-3)


def test_islands_balance_on_their_own(clear):
    units = [unit((200, 10)), unit((200, 50), bus=2)]
    found = clear(market(units, [[(30, 90, 1), (70, 90, 3)]], [line(0, 1), line(2, 3)]))
    assert found.dispatch.output_mw.ravel() == pytest.approx([30, 70], abs=1e-3)


def test_fixed_injections_always_flow(clear):
    found = clear(market([unit((200, 10))], [[(100, 90, 1)]], [line(0, 1)], fixed_mw=[[-5], [30]]))
    assert found.dispatch.output_mw.item() == pytest.approx(75, abs=1e-3)


def test_each_end_bears_half_of_the_quadratic_loss(clear):
    # A flow of 100 MW loses 10 MW: 105 MW go in, and 95 MW come out.
    found = clear(market([unit((200, 10))], [[(95, 90, 1)]], [LOSSY]))
    assert found.dispatch.flow_mw.item() == pytest.approx(100, abs=0.02)
    assert found.dispatch.output_mw.item() == pytest.approx(105, abs=0.02)
    assert found.bound >= 95 * 90 - 105 * 10 - 1e-6


def test_power_is_sent_until_its_marginal_loss_eats_the_saving(clear):
    # 45 × (1 + 0.001 f) = 55 × (1 − 0.001 f) at f = 100.
    found = clear(market([unit((300, 45)), unit((300, 55), bus=1)], [[(200, 90, 1)]], [LOSSY]))
    best = 200 * 90 - 105 * 45 - 105 * 55
    assert found.settlement.welfare == pytest.approx(best, abs=1.0)
    assert found.bound >= best - 1e-6


@pytest.mark.parametrize("cost", [0, -20])
def test_no_power_is_burnt_at_a_price_of_zero_or_less(clear, cost):
    found = clear(market([unit((200, cost))], [[(95, 90, 1)]], [LOSSY]))
    assert found.dispatch.output_mw.item() == pytest.approx(105, abs=0.02)
    assert found.bound >= 95 * 90 - 105 * cost - 1e-6


def test_losses_cannot_swallow_a_must_run_surplus(clear):
    clear(
        market([unit((200, 10), p_min_mw=120, must_run=True)], [[(95, 90, 1)]], [LOSSY]), status="infeasible"
    )


def test_losses_cannot_swallow_a_minimum_output(clear):
    units = [unit((200, 10), p_min_mw=120), unit((200, 50), bus=1)]
    found = clear(market(units, [[(95, 90, 1)]], [LOSSY]))
    assert found.dispatch.output_mw.ravel() == pytest.approx([0, 95], abs=0.02)
