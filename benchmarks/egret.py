"""Egret's tight formulation of a pglib-uc instance, written to a file and solved by our own HiGHS."""

import logging
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.timing import Solver
from poolnash.models import RunError
from poolnash.models.solver import new_model


def write_model(instance: Path, file: Path) -> dict[str, Any]:
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData

    logging.getLogger("egret").setLevel(logging.ERROR)
    model = create_tight_unit_commitment_model(
        create_ModelData(str(instance)), network_constraints="copperplate_power_flow"
    )
    model.write(str(file))
    return {}


def writer() -> Solver:
    if find_spec("egret") is None:
        raise RunError("The peer needs Egret. Install poolnash with its `peers` extra.")
    return write_model


def solve_model(file: Path, gap: float, limit_s: float) -> dict[str, Any]:
    """The time leaves out reading the file. The cost is infinite if no commitment was found."""
    model = new_model()
    model.read(str(file))
    model.threads, model.max_mip_gap = 1, gap
    started_s = time.process_time()
    model.optimize(max_seconds=limit_s)
    cpu_s, cost, bound = time.process_time() - started_s, model.objective_value, model.objective_bound
    cost, bound = float("inf") if cost is None else cost, -float("inf") if bound is None else bound
    return {
        "solve_cpu_s": cpu_s,
        "cost": cost,
        "bound": bound,
        "stopped": not bound >= (1 - 1.001 * gap) * cost,
    }


def solver() -> Solver:
    return solve_model
