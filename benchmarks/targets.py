"""The project's targets for speed and memory, set against whichever parts were measured."""

from collections.abc import Iterator, Mapping
from statistics import geometric_mean

from benchmarks import clearing, commitment, days, growth, intake, release, scale, scheduling, workers
from benchmarks.bench import Figures
from benchmarks.markdown import figure, table

Row = tuple[str, str, str, str]

_FLAT = 1.1  # the most that a worker's memory may grow from the second quarter of a sweep to the last


def report(measured: Mapping[str, Figures]) -> list[str]:
    rows = list(_rows(measured))
    return ["## Targets", *table(["What", "Target", "Measured", "Met"], rows)] if rows else []


def _rows(measured: Mapping[str, Figures]) -> Iterator[Row]:
    if figures := measured.get("clearing"):
        yield _at_least("PyPSA's CPU time a profile over ours", 100, *clearing.speed_up(figures, "PyPSA"))
    if figures := measured.get("congested"):
        yield _at_least("The same when congested", 15, *clearing.speed_up(figures, "PyPSA"))
    if figures := measured.get("commitment"):
        yield from _commitment_rows(figures)
    if figures := measured.get("growth"):
        yield _at_most("Time a profile, four times the system", 8, growth.slow_down(figures), "×")
    if figures := measured.get("scheduling"):
        yield _at_least("Self-scheduling, plain MILP over tuned", 3, *scheduling.speed_up(figures))
    if figures := measured.get("workers"):
        yield _at_least("Sweep on two workers against one", 1.8, workers.speed_up(figures))
    if figures := measured.get("study"):
        yield from _study_rows(figures["one"], figures["two"])
    if figures := measured.get("scale"):
        small, large = figures["small"], figures["large"]
        where = f"{large['profiles']:,} profiles over {small['profiles']:,}"
        slower = scale.wall_s_for_a_profile(large) / scale.wall_s_for_a_profile(small)
        yield _at_most(f"Time a profile, {where}", 1.3, slower, "×")
        larger = large["client"]["peak_mb"] / small["client"]["peak_mb"]
        yield _at_most(f"Client's peak memory, {where}", 1.3, larger, "×")
    if figures := measured.get("release"):
        yield _at_least("The other checkout's simulation and sweep", 2, release.study_speed_up(figures))
        yield _at_least("The other checkout's stress test", 3, release.stress_speed_up(figures))
    if (figures := measured.get("intake")) and (ratio := intake.speed_up(figures)):
        yield _at_least("Profiles that the client takes in, over the other checkout's", 5, ratio)
    if figures := measured.get("days"):
        count = figures["days"]
        yield _at_most(
            f"CPU time of {count} days over {count} runs of one", 1.2, days.cost_ratio(figures), "×"
        )
        yield _at_most(f"Peak memory, {count} days over one", 1.3, days.memory_ratio(figures), "×")


def _commitment_rows(figures: Figures) -> Iterator[Row]:
    ratios, at_least = commitment.speed_ups(figures)
    yield _at_least(
        "Egret's solve over our whole clearing, geometric mean", 5, geometric_mean(ratios), at_least
    )
    yield _at_least("The same, on our worst instance", 1, min(ratios))
    yield _at_least("Egret's solve over a profile of 610 units", 20, *commitment.sweep_speed_up(figures))
    peak_mb = max(case["ours"].get("peak_mb", 0.0) for case in figures["cases"].values())
    yield _at_most("Peak memory on the largest instance that finished", 1500, peak_mb, " MB")


def _study_rows(one: Figures, two: Figures) -> Iterator[Row]:
    usages = one["workers"] + two["workers"]
    yield _at_most("Peak memory a worker", 1000, max(usage["peak_mb"] for usage in usages), " MB")
    if growth := [mb[-1] / mb[1] for usage in usages if (mb := usage["sweep_quarters_mb"])]:
        yield _at_most("A worker's memory, last quarter of the sweep over second", _FLAT, max(growth), "×")
    yield _at_most("The whole study on two workers", 300, two["wall_s"], " s")


def _at_least(what: str, target: float, ratio: float, is_lower_bound: bool = False) -> Row:
    met = "yes" if ratio >= target else "not shown" if is_lower_bound else "no"
    return what, f"{target:g}× or more", figure(ratio, "×", is_lower_bound), met


def _at_most(what: str, target: float, value: float, unit: str) -> Row:
    return what, f"{figure(target, unit)} or less", figure(value, unit), "yes" if value <= target else "no"
