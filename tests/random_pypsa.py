"""Small random PyPSA networks, made of the attributes that the import claims to model exactly."""

import itertools
import shutil

import numpy as np

LINE_TYPES = ["Al/St 240/40 4-bundle 380.0", "Al/St 240/40 2-bundle 220.0", "243-AL1/39-ST1A 110.0"]
TRANSFORMER_TYPES = ["160 MVA 380/110 kV", "100 MVA 220/110 kV"]
YEAR = 2030


def solved_network(seed, path):
    """The seed's first feasible network. A third of those at `path` hold the solve's results."""
    is_solved = seed % 3 == 0
    for attempt in range(100):
        network = RandomNetwork([seed, attempt], may_cycle=is_solved).network
        export(network, path)
        options = {"mip_rel_gap": 0, "log_to_console": False, "include_objective_constant": False}
        options["multi_investment_periods"] = network.has_periods
        options["presolve"] = "off"  # with it, HiGHS 1.16 calls twice the least cost optimal for seed 8
        status, _ = network.optimize(solver_name="highs", io_api="direct", **options)
        if status == "ok" and not (wastes_energy(network) or sheds_more_than_its_load(network)):
            if is_solved:
                export(network, path)
            return network
    raise AssertionError(f"Seed {seed} gives no feasible network.")


def export(network, path):
    shutil.rmtree(path, ignore_errors=True)
    (network.export_to_netcdf if path.suffix else network.export_to_csv_folder)(path)


def wastes_energy(network):
    """Whether any storage charges and discharges at once, which PyPSA allows and poolnash does not."""
    units, sent = network.storage_units_t, network.links_t.p0
    both = [(units.p_store, units.p_dispatch), (sent.filter(like=" charger"), sent.filter(like="discharger"))]
    return any((np.minimum(into.to_numpy(), out.to_numpy()) > 1e-6).any() for into, out in both)


def sheds_more_than_its_load(network):
    """Whether load shedding supplies another bus, which PyPSA allows and poolnash does not."""
    shedders = network.generators.query("carrier == 'load'")
    shed_mw = network.generators_t.p[shedders.index] * shedders.sign
    return (shed_mw.to_numpy() > network.loads_t.p_set[shedders.bus].to_numpy() + 1e-6).any()


class RandomNetwork:
    def __init__(self, seed, may_cycle):
        import pypsa

        self.random = np.random.default_rng(seed)
        self.may_cycle = may_cycle  # only a solved file says at which level a cycle starts
        self.hours = self.whole(2, 6)
        self.network = pypsa.Network(snapshots=range(self.hours))
        has_period = self.chance(0.15)
        if self.chance(0.35):
            self.network.snapshot_weightings *= self.pick([0.25, 0.5, 1 / 3, 3.0])
        if has_period:  # Set before the weightings, it leaves PyPSA 1.4 unable to model storage units.
            self.network.investment_periods = [YEAR]
        self.buses = [f"bus {number}" for number in range(self.whole(1, 4))]
        self.add_grid()
        self.add_demand()
        for number in range(self.whole(2, 5)):
            self.add_plant(f"plant {number}")
        for number in range(self.whole(0, len(self.buses) - 1)):
            self.add_link(f"link {number}")
        if self.chance(0.25):
            self.add_gas()
        for number in range(self.pick([0, 1, 1, 2])):
            self.pick([self.add_storage_unit, self.add_store])(f"storage {number}", self.pick(self.buses))

    def chance(self, probability):
        return bool(self.random.random() < probability)

    def whole(self, least, most):
        return int(self.random.integers(least, most + 1))

    def real(self, least, most):
        return round(self.random.uniform(least, most), 3)

    def series(self, least, most):
        return self.random.uniform(least, most, self.hours).round(3)

    def steady_or_not(self, least, most):
        return self.series(least, most) if self.chance(0.35) else self.real(least, most)

    def with_gaps(self, values):
        return np.where(self.random.random(self.hours) < 0.5, np.nan, values)

    def pick(self, choices):
        return choices[self.whole(0, len(choices) - 1)]

    def some(self, probability, **attributes):
        """Each of these attributes, or else its default."""
        return {name: value for name, value in attributes.items() if self.chance(probability)}

    def life(self):
        years = {"build_year": self.whole(2000, 2033), "lifetime": 25.0}
        return self.some(0.05, active=False) | (years if self.chance(0.5) else {})

    def add_grid(self):
        carrier = "AC" if self.chance(0.85) else "DC"
        for bus in self.buses:
            self.network.add("Bus", bus, v_nom=self.pick([220, 380]), carrier=carrier)
        for number, ends in enumerate(itertools.combinations(self.buses, 2)):
            for circuit in range(self.pick([0, 1, 1, 1, 2])):
                bus0, bus1 = self.random.permutation(ends).tolist()
                common = {"bus0": bus0, "bus1": bus1, "s_nom": self.real(20, 120), **self.life()}
                common |= self.some(0.25, s_max_pu=self.real(0.5, 1), num_parallel=2)
                if carrier == "DC" or self.chance(0.7):
                    self.add_line(f"{number}.{circuit}", common)
                else:
                    self.add_transformer(f"{number}.{circuit}", common)

    def add_line(self, name, common):
        impedance = {"x": self.real(10, 80), "r": self.real(1, 8), "length": self.real(30, 200)}
        others = self.some(0.25, type=self.pick(LINE_TYPES), v_ang_max=self.real(0.5, 3), b=1e-4)
        self.network.add("Line", name, **common, **impedance, **others)

    def add_transformer(self, name, common):
        others = self.some(0.4, tap_ratio=self.real(0.9, 1.1), tap_position=self.whole(-3, 3), b=0.01)
        others |= self.some(0.4, type=self.pick(TRANSFORMER_TYPES), phase_shift=self.real(-2, 2))
        self.network.add("Transformer", name, **common, x=self.real(0.03, 0.12), r=0.002, **others)

    def add_link(self, name):
        bus0, bus1 = self.random.permutation(self.buses)[:2].tolist()
        link = {"p_nom": self.pick([self.real(10, 100)] * 3 + [np.inf])}
        link |= self.some(0.4, marginal_cost=self.steady_or_not(0, 9), p_max_pu=self.steady_or_not(0.5, 1))
        if self.chance(0.5):
            link["p_min_pu"] = self.steady_or_not(-1, -0.3)
        else:
            link |= self.some(0.6, efficiency=self.steady_or_not(0.8, 1))
            link |= self.some(0.2, p_set=self.with_gaps(self.series(0, 5)))
        self.network.add("Link", name, bus0=bus0, bus1=bus1, **link, **self.life())

    def add_gas(self):
        """Turbines at a well that is ample, or at one that limits them."""
        is_ample = self.chance(0.6)
        self.network.add("Bus", "gas", carrier="gas")
        well = {"p_nom": 900 if is_ample else 90, "marginal_cost": self.steady_or_not(5, 25)}
        self.network.add("Generator", "well", bus="gas", **well)
        for name in ("turbine", "engine")[: self.whole(1, 2)]:
            link = {"p_nom": self.real(100, 300), "efficiency": self.real(0.3, 0.6), "marginal_cost": 1}
            link |= self.committable(link) if is_ample and self.chance(0.5) else {}
            self.network.add("Link", name, bus0="gas", bus1=self.pick(self.buses), **link)

    def cycles(self, name, bus):
        """An imported cycle may end higher. That pays only at a negative price, which a dump bars."""
        if cyclic := self.may_cycle and self.chance(0.5):
            self.network.add("Generator", f"dump at {name}", bus=bus, p_nom=2000, sign=-1)
        return cyclic

    def add_storage_unit(self, name, bus):
        unit = {"p_nom": self.real(10, 80), "cyclic_state_of_charge": self.cycles(name, bus)}
        unit |= self.some(0.6, max_hours=self.real(1, 4), state_of_charge_initial=self.real(0, 10))
        unit |= self.some(0.6, efficiency_store=self.real(0.7, 1), efficiency_dispatch=self.real(0.7, 1))
        unit |= self.some(0.3, inflow=self.steady_or_not(0, 40), p_max_pu=self.steady_or_not(0.3, 1))
        unit |= self.some(0.3, p_min_pu=self.pick([0, -0.5]), marginal_cost=self.real(0, 20))
        self.network.add("StorageUnit", name, bus=bus, **unit, **self.life())

    def add_store(self, name, bus):
        """At a bus of the grid, or behind a charger and a discharger."""
        store = {
            "e_nom": self.real(50, 200),
            "e_cyclic": self.cycles(name, bus),
            "e_initial": self.real(20, 30),
        }
        store |= self.some(0.3, e_min_pu=0.1, e_max_pu=0.8)
        if self.chance(0.6):
            self.network.add("Bus", name, carrier="battery")
            for link, ends in (
                ("charger", (bus, name)),
                ("discharger", (name, self.pick([bus, *self.buses]))),
            ):
                sizes = {"p_nom": self.real(10, 60), "efficiency": self.real(0.8, 1)}
                sizes |= self.some(0.25, marginal_cost=self.real(0, 5))
                self.network.add("Link", f"{name} {link}", bus0=ends[0], bus1=ends[1], **sizes)
            bus = name
        self.network.add("Store", name, bus=bus, **store)

    def add_demand(self):
        """Every bus has a load, and either a dear plant or load shedding that could cover it."""
        sheds = self.chance(0.25)
        for bus in self.buses:
            self.network.add("Load", bus, bus=bus, p_set=self.series(30, 150))
            backup = {"p_nom": self.pick([400, np.inf]), "marginal_cost": self.real(150, 250)}
            if sheds:
                backup = {"carrier": "load", "sign": 1e-3, "p_nom": 1e9, "marginal_cost": 0.5}
            self.network.add("Generator", f"backup at {bus}", bus=bus, **backup)
        if self.chance(0.4):
            price, size = self.steady_or_not(10, 70), {"p_nom": self.pick([self.real(10, 80), np.inf])}
            forms = [
                {"sign": -1, "marginal_cost": -price},
                {"p_min_pu": -1, "p_max_pu": 0, "marginal_cost": price},
            ]
            self.network.add("Generator", "buyer", bus=self.pick(self.buses), **size, **self.pick(forms))

    def add_plant(self, name):
        plant = {
            "bus": self.pick(self.buses),
            "p_nom": self.real(40, 200),
            "marginal_cost": self.steady_or_not(-5, 90),
        }
        plant |= self.pick([self.flexible, self.flexible, self.committable, self.committable, self.modular])(
            plant
        )
        self.network.add("Generator", name, **plant, **self.life(), **self.some(0.2, efficiency=0.4, q_set=3))

    def flexible(self, plant):
        if self.chance(0.2):
            return {"p_set": self.pick([self.real(0, 25), self.with_gaps(self.series(0, 25))])}
        limits = self.some(0.4, p_max_pu=self.series(0.4, 1), p_min_pu=self.steady_or_not(0, 0.2))
        ramps = self.some(0.4, ramp_limit_up=self.real(0.1, 0.6), ramp_limit_down=self.real(0.1, 0.6))
        return limits | ramps | self.some(0.4, p_init=self.real(0.2, 0.4) * plant["p_nom"])

    def committable(self, plant):
        least = self.real(0.1, 0.5)
        rules = {"committable": True, "p_min_pu": least} | self.commitment()
        if self.chance(0.5):
            # With looser limits at a start or a stop, PyPSA's rows would force a least output there.
            up, down = self.real(0.1, 0.5), self.real(0.1, 0.5)
            rules |= {"ramp_limit_up": up, "ramp_limit_start_up": self.real(least - 0.03, least + up)}
            rules |= {"ramp_limit_down": down, "ramp_limit_shut_down": self.real(least - 0.03, least + down)}
            rules |= self.some(0.5, p_init=self.real(least, 0.6) * plant["p_nom"])
        if self.chance(0.15):
            rules["p_set"] = self.with_gaps(self.series(least + 0.01, 0.6) * plant["p_nom"])
        return rules | self.some(0.25, p_max_pu=self.series(0.6, 1))

    def modular(self, plant):
        module_mw = self.whole(20, 50)
        size = {
            "p_nom": module_mw * self.whole(2, 3),
            "p_nom_mod": module_mw,
            "p_min_pu": self.real(0.3, 0.9),
        }
        return (
            size
            | {"committable": True}
            | self.some(0.6, start_up_cost=300, stand_by_cost=80, up_time_before=0)
        )

    def commitment(self):
        costs = {"start_up_cost": self.real(0, 2000), "stand_by_cost": self.real(0, 300)}
        times = {"min_up_time": self.whole(0, 4), "min_down_time": self.whole(0, 4)}
        before = self.pick(
            [
                {"up_time_before": self.whole(0, 3)},
                {"up_time_before": 0, "down_time_before": self.whole(1, 3)},
            ]
        )
        return self.some(0.6, **costs, **times) | before
