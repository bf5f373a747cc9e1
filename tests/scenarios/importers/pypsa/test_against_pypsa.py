"""Imports against PyPSA's own solutions."""

import numpy as np
import pytest
from foreign_files import imported
from pytest import approx

pytestmark = pytest.mark.peers


def pypsa_network(seed):
    """Two voltage levels in a mesh, with wind, a flexible consumer and three committable units."""
    import pypsa

    random, hours = np.random.default_rng(seed), 8
    network = pypsa.Network(snapshots=np.datetime64("2030-01-01T00") + np.arange(hours))
    network.add("Bus", ["a", "b", "c"], v_nom=380)
    network.add("Bus", ["d", "007"], v_nom=220)
    network.add("Line", ["ab", "bc"], bus0=["a", "b"], bus1=["b", "c"], x=[30, 45], r=3, s_nom=[260, 400])
    network.add(
        "Line",
        "ac",
        bus0="a",
        bus1="c",
        type="Al/St 240/40 4-bundle 380.0",
        length=150,
        s_nom=300,
        s_max_pu=0.7,
    )
    network.add("Line", "low", bus0="d", bus1="007", x=20, r=2, s_nom=150)
    network.add("Transformer", "bd", bus0="b", bus1="d", x=0.12, r=0.002, s_nom=300, tap_ratio=1.04)
    network.add("Transformer", "c7", bus0="c", bus1="007", x=0.1, s_nom=250, phase_shift=1.5)
    for name, bus, peak_mw in (("city", "c", 330), ("town", "d", 160), ("works", "007", 140)):
        network.add("Load", name, bus=bus, p_set=peak_mw * random.uniform(0.45, 1, hours))
    network.add(
        "Generator", "wind", bus="a", p_nom=300, p_max_pu=random.uniform(0, 1, hours), marginal_cost=1
    )
    network.add("Generator", "backup", bus="007", p_nom=500, marginal_cost=140)
    network.add("Generator", "kiln", bus="b", p_nom=40, sign=-1, marginal_cost=-27)
    ramps = {f"ramp_limit_{way}": 0.45 for way in ("up", "down", "start_up", "shut_down")}
    units = {
        "coal": {"bus": "a", "p_nom": 320, "min_up_time": 4, "up_time_before": 2, "p_init": 200, **ramps},
        "ccgt": {"bus": "c", "p_nom": 220, "min_down_time": 3, "up_time_before": 0, "down_time_before": 1},
        "peaker": {"bus": "d", "p_nom": 120, "min_up_time": 2, "up_time_before": 0},
    }
    for (name, rules), cost in zip(units.items(), (20, 38, 66), strict=True):
        costs = {"marginal_cost": cost + random.uniform(0, 5), "start_up_cost": 900, "stand_by_cost": 110}
        network.add("Generator", name, committable=True, p_min_pu=0.3, **rules, **costs)
    return network


def solve_in_pypsa(network):
    network.optimize(
        solver_name="highs", mip_rel_gap=0, log_to_console=False, include_objective_constant=False
    )
    return network


def prices_in_pypsa(network, status):
    """A MILP has no duals, so solve again with the commitment written into the limits."""
    for name in network.generators.index[network.generators.committable]:
        online = status[name].round()
        network.generators_t.p_min_pu[name] = online * network.generators.p_min_pu[name]
        network.generators_t.p_max_pu[name] = online
    network.generators["committable"] = False
    return solve_in_pypsa(network).buses_t.marginal_price


@pytest.mark.filterwarnings("ignore:::pypsa", "ignore:::linopy")
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_network_solved_in_pypsa_gives_the_same_cost_and_nodal_prices(tmp_path, seed):
    network = solve_in_pypsa(pypsa_network(seed))
    status = network.generators_t.status
    prices = prices_in_pypsa(pypsa_network(seed), status)
    assert np.ptp(prices.to_numpy(), axis=1).max() > 10 and not status.to_numpy().all()
    network.export_to_netcdf(tmp_path / "network.nc")
    network.export_to_csv_folder(tmp_path / "folder")
    for source in ("network.nc", "folder"):
        case = imported(tmp_path / f"from {source}", tmp_path / source)
        settlement = case.clear().settlement
        kiln_value = 27 * network.generators_t.p["kiln"].sum()
        assert settlement.production_cost - kiln_value == approx(network.objective, rel=1e-6)
        assert settlement.nodal_price == approx(
            prices[list(case.market.network.buses)].to_numpy().T, abs=1e-4
        )
        assert not {"Dropped", "Approximated"} & set(case.notes)


@pytest.mark.filterwarnings("ignore:::pypsa", "ignore:::linopy")
def test_a_piecewise_cost_means_what_it_does_in_pypsa(tmp_path):
    import pypsa

    network = pypsa.Network()
    network.add("Bus", "a")
    network.add("Load", "town", bus="a", p_set=150)
    network.add("Generator", "gas", bus="a", p_nom=200, marginal_cost={0.0: 0.0, 0.25: 20.0, 1.0: 45.0})
    solve_in_pypsa(network).export_to_netcdf(tmp_path / "network.nc")
    network.export_to_csv_folder(tmp_path / "folder")
    for source in ("network.nc", "folder"):
        assert imported(tmp_path / f"from {source}", tmp_path / source).cost() == approx(network.objective)
