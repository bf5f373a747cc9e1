"""How many profiles the client and the writer can take in, beside another checkout's if one is given."""

import json
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench, Figures, announce
from benchmarks.checkouts import OURS, run_python
from benchmarks.markdown import figure, table
from benchmarks.scale import with_finer_levels
from poolnash.scenarios.writing import write_scenario

_PROBE = Path(__file__).with_name("intake_probe.py")
_DETAILS = {"detail": "With detail", "no-detail": "Without detail"}
_REPEATS = 3


def measure(bench: Bench) -> Figures:
    scenario, folder = with_finer_levels(bench), Path(tempfile.mkdtemp(dir=bench.scratch)).absolute()
    settings = scenario.settings.model_dump(mode="json", exclude_defaults=True)
    write_scenario(folder / "scenario", settings, scenario.tables)
    checkouts = {"ours": OURS} | ({"other": bench.against} if bench.against else {})
    runs: Figures = {detail: {name: [] for name in checkouts} for detail in _DETAILS}
    for detail in [*_DETAILS] * _REPEATS:
        for name, checkout in checkouts.items():
            announce(f"the intake of {checkout}, {detail}")
            runs[detail][name].append(_probe(checkout, folder / "scenario", detail))
    return {"runs": runs}


def _probe(checkout: Path, scenario: Path, detail: str) -> Figures:
    with tempfile.TemporaryDirectory(dir=scenario.parent) as scratch:
        printed = run_python(checkout, _PROBE, scenario, f"{scratch}/study.zarr", detail)
    return json.loads(printed.splitlines()[-1])


def rate(runs: list[Figures]) -> float:
    """Profiles for each second of the client's CPU time."""
    return median(run["profiles"] / run["cpu_s"] for run in runs)


def speed_up(figures: Figures, detail: str = "detail") -> float | None:
    runs = figures["runs"][detail]
    return rate(runs["ours"]) / rate(runs["other"]) if "other" in runs else None


def report(figures: Figures) -> list[str]:
    rows = [
        [
            _DETAILS[detail],
            figure(rate(runs["ours"]), "/s"),
            figure(rate(runs["other"]) if "other" in runs else None, "/s"),
            figure(speed_up(figures, detail), "×"),
        ]
        for detail, runs in figures["runs"].items()
    ]
    return [
        "## What the client can take in",
        *table(["Store", "This checkout", "The other", "Ratio"], rows),
        f"Profiles for each CPU second of the client's process, with trivial tasks: the median of {_REPEATS} "
        f"sweeps of {figures['runs']['detail']['ours'][0]['profiles']:,}.",
    ]
