"""The study and its stress test on two workers, against those of another checkout."""

import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path

import xarray as xr

from benchmarks.bench import Bench, Figures, announce
from benchmarks.checkouts import COMMAND_LINE, OURS, run_python
from benchmarks.markdown import figure, formatted, table
from poolnash.pipeline.store.record import read_record
from poolnash.scenarios.writing import write_scenario

_GRID_ALONE = {"--no-cournot": "--no-cournot", "--outside-budget": "--outside-budget=0"}


def measure(bench: Bench) -> Figures:
    """Both stress the other checkout's store, since the two simulations may lead to different games."""
    folder, scenario = Path(tempfile.mkdtemp(dir=bench.scratch)).absolute(), bench.scenario
    settings = scenario.settings.model_dump(mode="json", exclude_defaults=True)
    write_scenario(folder / "scenario", settings, scenario.tables)
    checkouts = {"other": bench.against or OURS, "ours": OURS}
    runs = {name: _study(checkout, folder, name) for name, checkout in checkouts.items()}
    for name, checkout in checkouts.items():
        store = shutil.copytree(folder / "other.zarr", folder / f"stressed-{name}.zarr")
        runs[name] |= _stress(checkout, store, bench.samples.stress_epsilon)
    return {"epsilon": bench.samples.stress_epsilon, **runs}


def _study(checkout: Path, folder: Path, name: str) -> Figures:
    announce(f"the study of {checkout}")
    known, store = run_python(checkout, *COMMAND_LINE, "run", "--help"), folder / f"{name}.zarr"
    flags = [flag for option, flag in _GRID_ALONE.items() if option in known]
    run_python(checkout, *COMMAND_LINE, "run", folder / "scenario", "--out", store, "--workers=2", *flags)
    stage_s = read_record(store).stage_s
    return {"simulation_s": stage_s.get("simulation", 0.0), "sweep_s": stage_s["sweep"]}


def _stress(checkout: Path, store: Path, epsilon: str) -> Figures:
    announce(f"the stress test of {checkout}")
    started_s = time.monotonic()
    run_python(checkout, *COMMAND_LINE, "stress", store, "--workers=2", f"--epsilon={epsilon}")
    stress_s, found = time.monotonic() - started_s, xr.open_zarr(store, group="stress").load()
    return {
        "stress_s": stress_s,
        "verdicts": dict(Counter(found["verdict"].values[found["candidate"].values].tolist())),
        "outcomes": int(found["outcomes"].sum()),
        "profit_range": float((found["highest_profit"] - found["lowest_profit"]).mean()),
    }


def study_speed_up(figures: Figures) -> float:
    other_s, ours_s = (figures[name]["simulation_s"] + figures[name]["sweep_s"] for name in ("other", "ours"))
    return other_s / ours_s


def stress_speed_up(figures: Figures) -> float:
    return figures["other"]["stress_s"] / figures["ours"]["stress_s"]


def report(figures: Figures) -> list[str]:
    rows = [
        [
            title,
            *(figure(run[stage], " s") for stage in ("simulation_s", "sweep_s", "stress_s")),
            ", ".join(f"{count} {verdict}" for verdict, count in run["verdicts"].items()),
            run["outcomes"],
            formatted(run["profit_range"], ",.0f"),
        ]
        for title, run in (("This one", figures["ours"]), ("The other", figures["other"]))
    ]
    headers = ["Checkout", "Simulation", "Sweep", "Stress test", "Verdicts", "Outcomes", "Range of a profit"]
    return [
        "## Against another checkout",
        *table(headers, rows),
        f"Wall times on two workers. Both stress the other's store, with an epsilon of {figures['epsilon']}. "
        "The outcomes are those found within the gap, and the range is the mean over profiles and GENCOs. "
        "Without --against, the other checkout is this one.",
    ]
