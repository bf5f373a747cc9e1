"""The whole study, on one worker and on two."""

from benchmarks.bench import Bench, Figures
from benchmarks.markdown import figure, table

_STAGES = ("start-up", "simulation", "sweep", "equilibria")


def measure(bench: Bench) -> Figures:
    return {"one": bench.study(1), "two": bench.study(2)}


def report(figures: Figures) -> list[str]:
    runs = {1: figures["one"], 2: figures["two"]}
    times = [
        [
            workers,
            *(figure(run["stage_s"].get(stage), " s") for stage in _STAGES),
            figure(run["wall_s"], " s"),
        ]
        for workers, run in runs.items()
    ]
    memory = [
        [workers, name, figure(usage["peak_mb"], " MB"), ", ".join(map(figure, usage["sweep_quarters_mb"]))]
        for workers, run in runs.items()
        for name, usage in [*(("worker", usage) for usage in run["workers"]), ("client", run["client"])]
    ]
    return [
        "## The whole study",
        *table(["Workers", *map(str.capitalize, _STAGES), "Whole command"], times),
        "Wall times of `poolnash run`, one run each. The client holds the scheduler and the writer.",
        *table(["Workers", "Process", "Peak memory", "MB in each quarter of the sweep"], memory),
    ]
