"""The garbage collector may free a model at any moment, even while cffi holds its lock."""

import subprocess
import sys

import pytest

SCRIPTS = {
    "highs": "model = highs.new_model(); from mip.highs import ffi",
    "cbc": "model = cbc._load(highs.freeze(highs.new_model(), mip.xsum([])), False); from mip.cbc import ffi",
}


@pytest.mark.parametrize("solver", SCRIPTS)
def test_freeing_the_first_model_does_not_wait_for_that_lock(solver):
    script = f"""
import gc, mip
from poolnash.models.solver import cbc, highs
{SCRIPTS[solver]}
with ffi._lock:
    del model
    print(gc.collect() > 0)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120).endswith("True\n")
