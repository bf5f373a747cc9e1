"""21 June 2025 against OMIE's published prices. Its files are no part of the project."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(os.environ.get("POOLNASH_OMIE_DIR", ""))

pytestmark = pytest.mark.skipif(
    not os.environ.get("POOLNASH_OMIE_DIR"), reason="POOLNASH_OMIE_DIR names no folder with OMIE's files"
)


@pytest.mark.parametrize(
    ("options", "least_hours"),
    [
        pytest.param(["--border-prices", FOLDER / "france_prices.csv"], 24, id="France bids"),
        pytest.param([], 22, id="France's flow"),
    ],
)
def test_the_clearing_gives_the_published_prices_without_seeing_them(
    poolnash, tmp_path, options, least_hours
):
    files = shutil.copytree(FOLDER, tmp_path / "files", ignore=shutil.ignore_patterns("marginalpdbc*"))
    imported = poolnash(
        "import", files, "--out", tmp_path / "day", "--owners", files / "groups.csv", *options
    )
    assert imported.returncode == 0, imported.stderr
    ours = json.loads(poolnash("clear", tmp_path / "day", "--json").stdout)["nodal_price"]
    [path] = FOLDER.glob("marginalpdbc_*")
    published = np.loadtxt(path, delimiter=";", skiprows=1, comments="*", usecols=(4, 5))
    right = np.abs(np.transpose([ours["PT"], ours["ES"]]) - published) < 0.005
    assert right.all(axis=1).sum() >= least_hours
