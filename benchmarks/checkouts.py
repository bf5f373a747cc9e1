"""Running the poolnash of a checkout, which may be another release, in this environment."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from poolnash.models import RunError

OURS = Path(__file__).parents[1]
COMMAND_LINE = ["-c", "from poolnash.pipeline.cli.main import main; main()"]

_WHERE = ["-c", "import poolnash.models as models; print(models.__file__)"]


def run_python(checkout: Path, *arguments: str | Path) -> str:
    """What it prints."""
    with tempfile.TemporaryDirectory() as scratch:
        (package := Path(scratch, "poolnash")).mkdir()
        for layer in ("models", "scenarios", "pipeline"):
            (package / layer).symlink_to((checkout / layer).absolute())
        environment = os.environ | {"PYTHONPATH": scratch}
        source, done = (
            subprocess.run(
                [sys.executable, *each], env=environment, capture_output=True, text=True, check=False
            )
            for each in (_WHERE, arguments)
        )
        if not source.stdout.startswith(scratch):
            raise RunError(f"Python did not take poolnash from {checkout}.")
    if done.returncode:
        raise RunError(f"The poolnash of {checkout} failed:\n{done.stderr[-2000:]}")
    return done.stdout
