"""The sweep on two workers against one, in pairs of runs, since the machine's own pace drifts."""

from statistics import median

from benchmarks.bench import Bench, Figures
from benchmarks.markdown import figure, table


def measure(bench: Bench) -> Figures:
    scenario, pairs = bench.without_simulation({}), []
    for pair in range(bench.samples.pairs):
        order = (2, 1) if pair % 2 else (1, 2)  # A steady drift then favours neither.
        sweep_s = {workers: bench.sweep_s(scenario, workers) for workers in order}
        pairs.append({"one_s": sweep_s[1], "two_s": sweep_s[2], "ratio": sweep_s[1] / sweep_s[2]})
    return {"pairs": pairs}


def speed_up(figures: Figures) -> float:
    return median(pair["ratio"] for pair in figures["pairs"])


def report(figures: Figures) -> list[str]:
    rows = [
        [figure(pair["one_s"], " s"), figure(pair["two_s"], " s"), figure(pair["ratio"], "×")]
        for pair in figures["pairs"]
    ]
    return [
        "## Two workers against one",
        *table(["One worker", "Two workers", "Ratio"], rows),
        f"Wall times of the sweep, with its writing. The median ratio is {figure(speed_up(figures), '×')}.",
    ]
