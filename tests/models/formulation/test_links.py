"""Two zones. The north has 200 MW at 10, and the south 200 MW at 50 and the demand."""

from dataclasses import replace

import numpy as np
import pytest
from markets import line, link, market, unit, with_links
from pytest import approx

from poolnash.models.audit.clearing import audit_clearing


def zones(*links, demand=(100,), north_cost=10, lines=()):
    units = [unit((200, north_cost)), unit((200, 50), genco=1, bus=1)]
    bids = [[(mw, 100, 1), (20, 100, 0)] for mw in demand]
    return with_links(market(units, bids, lines, pricing="nodal"), *links)


def test_zones_share_a_price_until_the_link_is_full(clear):
    cleared = clear(zones(link(0, 1, 60, 60), demand=(40, 100)))
    assert cleared.dispatch.link_mw == approx(np.array([[40, 60]]))
    assert cleared.settlement.nodal_price == approx(np.array([[10, 10], [10, 50]]))
    assert cleared.settlement.congestion_rent == approx([0, 60 * 40])


@pytest.mark.parametrize(("ends", "sign"), [((0, 1), 1), ((1, 0), -1)])
def test_losses_and_costs_set_the_price_at_the_far_end(clear, ends, sign):
    cleared = clear(zones(link(*ends, 150, 150, efficiency=0.8, cost=2)))
    assert cleared.dispatch.link_mw[0, 0] == approx(sign * 125)
    assert cleared.settlement.nodal_price[:, 0] == approx([10, (10 + 2) / 0.8])
    assert cleared.settlement.production_cost == approx(145 * 10 + 125 * 2)


def test_a_negative_limit_forces_a_flow_against_the_prices(clear):
    cleared = clear(zones(link(0, 1, -15, 40)))
    assert cleared.dispatch.link_mw[0, 0] == approx(-15)
    assert cleared.dispatch.output_mw[:, 0] == approx([5, 115])


def test_a_forced_flow_that_nobody_can_take_is_infeasible(clear):
    clear(zones(link(0, 1, -30, 40)), status="infeasible")


@pytest.mark.parametrize("limit_mw", [150, 1e9])
def test_a_lossy_link_burns_no_power_at_a_negative_price(clear, limit_mw):
    cleared = clear(zones(link(0, 1, limit_mw, limit_mw, efficiency=0.8), demand=(40,), north_cost=-20))
    assert cleared.dispatch.output_mw[:, 0] == approx([20 + 50, 0])
    assert cleared.settlement.nodal_price[:, 0] == approx([-20, -25])


def test_a_link_beside_a_full_line_carries_the_rest(clear):
    cleared = clear(zones(link(0, 1, 90, 0, cost=1), lines=[line(0, 1, limit=30)]))
    assert (cleared.dispatch.flow_mw[0, 0], cleared.dispatch.link_mw[0, 0]) == approx((30, 70))
    assert cleared.settlement.nodal_price[:, 0] == approx([10, 11])


def test_the_audit_finds_a_link_above_its_limit_and_prices_that_do_not_fit(clear):
    cleared = clear(zones(link(0, 1, 60, 60)))
    assert {fault.rule for fault in audit_clearing(zones(link(0, 1, 50, 60)), cleared)} == {"link limit"}
    assert {fault.rule for fault in audit_clearing(zones(link(0, 1, 70, 60)), cleared)} == {"nodal price"}
    idle = replace(cleared, dispatch=replace(cleared.dispatch, link_mw=np.zeros((1, 1))))
    assert "balance" in {fault.rule for fault in audit_clearing(zones(link(0, 1, 60, 60)), idle)}
