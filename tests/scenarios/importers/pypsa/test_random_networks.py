"""Seeded random networks, solved in PyPSA and then imported."""

import pytest
from foreign_files import imported
from pytest import approx
from random_pypsa import solved_network

from poolnash.models.audit.clearing import audit_clearing

pytestmark = [pytest.mark.peers, pytest.mark.filterwarnings("ignore:::pypsa", "ignore:::linopy")]

SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(10, 200))]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cost_is_pypsas(tmp_path, seed, record_property):
    source = tmp_path / ("network.nc" if seed % 2 else "network")
    network = solved_network(seed, source)
    case = imported(tmp_path, source)
    clearing = case.clear("solver.clearing_gap=1e-9")
    assert audit_clearing(case.market, clearing) == []
    # PyPSA's objective counts buyers' values and the cost of shed load, but no value for served load.
    load_mwh = network.snapshot_weightings.objective @ network.loads_t.p_set.clip(lower=0).sum(axis=1)
    cost = case.market.rules.price_cap * load_mwh - clearing.settlement.welfare
    record_property("relative_error", float(abs(cost / network.objective - 1)))
    assert cost == approx(network.objective, rel=1e-4)
