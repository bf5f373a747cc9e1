"""A sweep whose tasks cost nothing, timed in the client's process, which holds the scheduler and the writer.

It is a script, and uses only what release 0.1.0 has too, so that another checkout's Python can run it:

    python intake_probe.py SCENARIO STORE detail|no-detail
"""

import json
import sys
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from poolnash import pipeline
from poolnash.pipeline.running.cluster import connect
from poolnash.pipeline.stages import study, tasks

_ARRAYS = ("output_mw", "consumption_mw", "angle_rad", "flow_mw")


class _Measured(Exception):
    """Ends the run after its sweep."""


def make_tasks_trivial() -> None:
    """On a worker. Every result is its first one, with other last digits so as to compress no better."""
    clear_profile, first, random = tasks.clear_profile, [], np.random.default_rng(0)

    def trivial(models: Any, strategies: Any, profile: Any) -> Any:
        if not first:
            first.append(clear_profile(models, strategies, profile))
        clearing, factor = first[0].clearing, 1 + 1e-6 * random.random()
        dispatch = replace(clearing.dispatch, **{n: factor * getattr(clearing.dispatch, n) for n in _ARRAYS})
        arrays = {n: factor * v for n, v in vars(clearing.settlement).items() if isinstance(v, np.ndarray)}
        settlement = replace(clearing.settlement, **arrays)
        return replace(first[0], clearing=replace(clearing, dispatch=dispatch, settlement=settlement))

    tasks.clear_profile = trivial


def main(scenario: str, store: str, detail: str) -> None:
    sweep, figures = study.sweep, {}

    def timed_sweep(queue: Any, writer: Any, points: Any, advance: Any) -> None:
        started_cpu_s, started_s = time.process_time(), time.perf_counter()
        sweep(queue, writer, points, advance)
        writer.flush()
        figures.update(cpu_s=time.process_time() - started_cpu_s, wall_s=time.perf_counter() - started_s)
        raise _Measured

    study.sweep = timed_sweep
    with connect(None, 1) as client, suppress(_Measured):
        client.run(make_tasks_trivial)
        pipeline.run(scenario, store, client=client, detail=detail == "detail")
    solved = pipeline.open_study(store).profiles["status"].values == "solved"
    print(json.dumps({"profiles": int(solved.sum()), **figures}))


if __name__ == "__main__":
    main(*sys.argv[1:])
