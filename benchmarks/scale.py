"""A sweep of many times the profiles, the writer's rate, and a projection to large clusters."""

import itertools
import time
from dataclasses import asdict
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.bench import Bench, Figures, announce
from benchmarks.markdown import figure, table
from poolnash.pipeline import open_study
from poolnash.pipeline.store.access import open_or_create
from poolnash.pipeline.store.layout import PROFILES
from poolnash.pipeline.store.variables.clearing import clearing_cell
from poolnash.scenarios import Scenario

_WORKERS = 2
_PROJECTED_WORKERS = (100, 1000)
_PROJECTED_PROFILES = 100_000


def measure(bench: Bench) -> Figures:
    finer = with_finer_levels(bench)
    small = bench.run(bench.without_simulation({}), _WORKERS, "a sweep")
    large = bench.run(finer, _WORKERS, f"a sweep of {bench.samples.factor} times the profiles")
    announce("the writer")
    rates = {
        name: _writer_rate(finer, large["store"], bench.scratch / f"written {name}.zarr", detail)
        for name, detail in (("with detail", True), ("without detail", False))
    }
    return {"samples": asdict(bench.samples), "small": small, "large": large, "writer_per_s": rates}


def with_finer_levels(bench: Bench) -> Scenario:
    """The last player's last window gets more levels over the same range, so the solves stay alike."""
    player = bench.strategies.players[-1]
    levels = [dict(window.levels) for window in player.windows]
    known = list(levels[-1].values())
    finer = np.linspace(min(known), max(known), bench.samples.factor * len(known))
    levels[-1] = {f"level{k}": level for k, level in enumerate(finer.tolist())}
    windows = [
        {"name": window.name, "hours": [window.hours.start + 1, window.hours.stop], "levels": own}
        for window, own in zip(player.windows, levels, strict=True)
    ]
    own_windows = bench.scenario.settings.strategies.model_dump(mode="json")["gencos"]
    return bench.without_simulation({"strategies.gencos": own_windows | {player.name: {"windows": windows}}})


def _writer_rate(scenario: Scenario, source: str, store: Path, detail: bool) -> float:
    """Profiles a second that go from a clearing to the disk, when there is no solve to wait for."""
    study = open_study(source)
    profiles = list(np.ndindex(study.profiles["status"].shape))
    clearings = [study.clearing(profile) for profile in profiles[:: max(1, len(profiles) // 20)]]
    with open_or_create(store, scenario, detail, {}, overwrite=False) as writer:
        started_s = time.perf_counter()
        for profile, clearing in zip(profiles, itertools.cycle(clearings)):
            writer.add(PROFILES, profile, clearing_cell(scenario.market, scenario.players, clearing))
            writer.check()
        writer.flush()
        return len(profiles) / (time.perf_counter() - started_s)


def wall_s_for_a_profile(run: Figures) -> float:
    return run["stage_s"]["sweep"] / run["profiles"]


def report(figures: Figures) -> list[str]:
    rows = [
        [
            f"{run['profiles']:,}",
            figure(wall_s_for_a_profile(run), " s"),
            ", ".join(map(figure, [mean(run["task_s"]), *np.percentile(run["task_s"], [50, 95, 100])])),
            figure(1000 * _client_s_for_a_profile(run), " ms"),
            figure(run["client"]["peak_mb"], " MB"),
            figure(max(worker["peak_mb"] for worker in run["workers"]), " MB"),
        ]
        for run in (figures["small"], figures["large"])
    ]
    headers = [
        "Profiles",
        "Wall time a profile",
        "Task in s: mean, median, 95%, most",
        "Client's CPU a profile",
    ]
    rates = " and ".join(f"{figure(rate)} {name}" for name, rate in figures["writer_per_s"].items())
    return [
        "## More profiles",
        *table([*headers, "Client's peak", "Worker's peak"], rows),
        f"Both sweeps ran on {_WORKERS} workers. The larger has finer levels over the same range. "
        f"Alone on a local disk, the writer stores this many profiles a second: {rates}.",
        "",
        *_projection(figures),
    ]


def _client_s_for_a_profile(run: Figures) -> float:
    return run["client"]["stage_cpu_s"].get("sweep", 0.0) / run["profiles"]


def _projection(figures: Figures) -> list[str]:
    run, rows = figures["large"], []
    for workers in _PROJECTED_WORKERS:
        per_s = {
            "workers": workers / mean(run["task_s"]),
            "writer": figures["writer_per_s"]["with detail"],
            "client": 1 / max(_client_s_for_a_profile(run), 1e-9),
        }
        bottleneck = min(per_s, key=per_s.__getitem__)
        took = figure(_PROJECTED_PROFILES / per_s[bottleneck], " s")
        rows.append([f"{workers:,}", *map(figure, per_s.values()), bottleneck, took])
    headers = ["Workers", "Workers' rate", "Writer's rate", "Client's rate", "First bottleneck"]
    return [
        "### A projection, not a measurement",
        *table([*headers, f"{_PROJECTED_PROFILES:,} profiles"], rows),
        "Rates are profiles a second, with dispatch detail. The client's is one core's at its measured CPU "
        "time a profile, which includes the scheduler, the writer's small batches and idle polling, so it "
        "is cautious. The network, start-up and the serial simulation are left out.",
    ]
