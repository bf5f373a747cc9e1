"""Wrote the files beside it, with release 1 installed and `tests` on the path. See ../README.md."""

import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from unittest import mock

import released

from poolnash.pipeline import open_study
from poolnash.pipeline.cli.main import app
from poolnash.pipeline.store.writing import Writer

# Ctrl-C comes when this group is given a cell past so many.
INTERRUPTIONS = {"partial": ("", 2), "simulating": ("simulation", 1)}


def interrupting(group, count):
    add, seen = Writer.add, []

    def add_or_interrupt(writer, to, index, cell):
        seen.append(to)
        if seen.count(group) > count:
            raise KeyboardInterrupt
        add(writer, to, index, cell)

    return mock.patch.object(Writer, "add", add_or_interrupt)


def output_of(*words):
    command = [sys.executable, "-c", "from poolnash.pipeline.cli.main import main; main()", *words]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def freeze():
    fingerprints = {}
    for name, arguments in released.RUNS.items():
        shutil.copytree(released.DATA / arguments[0], arguments[0], dirs_exist_ok=True)
        with interrupting(*INTERRUPTIONS.get(name, (None, 10**9))), contextlib.suppress(SystemExit):
            app(["run", *arguments, "--out", name, "--workers", "1"])
        fingerprints[name] = open_study(name).scenario.fingerprint
        with zipfile.ZipFile(released.DATA / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(filter(Path.is_file, Path(name).rglob("*"))):
                entry = zipfile.ZipInfo(path.relative_to(name).as_posix())
                archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    (released.DATA / "fingerprints.json").write_text(json.dumps(fingerprints, indent=1) + "\n")
    (released.DATA / "equilibria.json").write_text(output_of("equilibria", "finished", "--json"))
    promises = {
        *released.python_surface(),
        *released.command_surface(app),
        *released.json_surface(output_of, "finished"),
    }
    (released.DATA / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(promises)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        freeze()
