import json
import subprocess
import sys

import pytest
from foreign_files import PYPSA, gen, linear, matpower, write_source


@pytest.mark.parametrize("out", ["market", "market.xlsx"])
def test_an_import_passes_check_and_clears(poolnash, tmp_path, out):
    source = matpower(
        gen=[gen(7, 80), gen(20, 200), *[gen(7, 0)] * 7], gencost=[linear(10), *[linear(30)] * 8]
    )
    done = poolnash("import", write_source(tmp_path, source), "--out", tmp_path / out, "--hours", 2)
    assert done.returncode == 0
    assert "G3, G4, G5, G6, G7 and 2 more" in done.stdout
    (notes,) = tmp_path.rglob("*import-notes.txt")
    assert "G7, G8, G9" in notes.read_text()
    assert "No problems found" in poolnash("check", tmp_path / out).stdout
    cleared = json.loads(poolnash("clear", tmp_path / out, "--json").stdout)
    assert cleared["production_cost"] == pytest.approx(2 * (80 * 10 + 20 * 30))


def test_an_import_never_overwrites(poolnash, tmp_path):
    source = write_source(tmp_path, matpower())
    done = poolnash("import", source, "--out", tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [source])
    assert "already exists" in done.stderr


@pytest.mark.parametrize(("name", "message"), [("absent.m", "not found"), ("case.mat", "savecase")])
def test_a_source_that_cannot_be_imported_is_bad_input(poolnash, tmp_path, name, message):
    (tmp_path / "case.mat").touch()
    done = poolnash("import", tmp_path / name, "--out", tmp_path / "out")
    assert done.returncode == 2 and message in done.stderr


def test_importing_needs_neither_pypsa_nor_a_solver(tmp_path):
    script = "import sys; sys.modules.update(pypsa=None, mip=None)\n"
    script += "from poolnash.pipeline.cli.main import main; main()"
    arguments = ["import", write_source(tmp_path, PYPSA), "--out", tmp_path / "out"]
    subprocess.run([sys.executable, "-c", script, *arguments], check=True, capture_output=True)
    assert (tmp_path / "out" / "units.csv").is_file()
