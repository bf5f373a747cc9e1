"""Which HiGHS is loaded when highspy is installed too."""

import subprocess
import sys
from importlib import metadata

import pytest

from poolnash.models.solver import SolverError, highs

# python-mip would load the file of this stand-in, which is no library.
WITH_HIGHSPY = """
import os, sys, types
core = types.ModuleType("highspy._core")
core.__file__ = sys.executable + ".absent"
sys.modules["highspy"], sys.modules["highspy._core"] = types.SimpleNamespace(_core=core), core
from poolnash.models.solver import highs
print(highs.version(), "PMIP_HIGHS_LIBRARY" in os.environ)
"""


def test_the_declared_highs_is_used_and_the_environment_is_left_as_it_was():
    done = subprocess.run([sys.executable, "-c", WITH_HIGHSPY], capture_output=True, text=True, check=True)
    version, key_left = done.stdout.split()
    assert (metadata.version("highsbox").startswith(version), key_left, done.stderr) == (True, "False", "")


def test_an_old_highs_that_was_loaded_first_is_named_with_the_remedy(monkeypatch):
    monkeypatch.setattr(highs, "_OLDEST", (99, 0))
    with pytest.raises(SolverError, match=r"too old\. Set PMIP_HIGHS_LIBRARY to "):
        highs._binding.__wrapped__()
