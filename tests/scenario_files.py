"""A small scenario as files, for tests that change one part of it."""

import pytest

from poolnash.models import InputError
from poolnash.scenarios import load_scenario

WINDOWS = """
[[strategies.windows]]
name = "night"
hours = [1, 1]
levels = { low = 0.9, high = 1.1 }

[[strategies.windows]]
name = "day"
hours = [2, 3]
levels = { low = 0.8, mid = 1.0 }
"""
UNITS = "unit,genco,bus,group\na1,A,north,coal\na2,A,south,gas\nb1,B,south,gas\nc1,C,north,\n"
BLOCKS = "unit,size_mw,cost\na1,60,10\na1,40,20.5\na2,50,30\nb1,80,25\nc1,20,-5\n"
LINES = "line,from_bus,to_bus,r_pu,x_pu,limit_mw\ntie,north,south,0.03,0.04,70\n"
BIDS = "bus,hour,size_mw,price\nsouth,1,100,50\nsouth,2,150,50\nnorth,3,120,40\n"
SHORT_FORM = {
    "bids": None,
    "loads": "bus,peak_mw\nnorth,100\nsouth,200\n",
    "load_shape": "hour,factor\n1,0.5\n2,1\n3,0.8\n",
    "load_bids": "share,price\n0.75,60\n0.25,30\n",
}


def write_files(folder, toml="hours = 3\n" + WINDOWS, **tables):
    """Each table is text, bytes, or None to leave it out."""
    folder.mkdir(exist_ok=True)
    tables = {"units": UNITS, "blocks": BLOCKS, "lines": LINES, "bids": BIDS} | tables
    files = {"scenario.toml": toml} | {f"{name}.csv": content for name, content in tables.items()}
    for name, content in files.items():
        (folder / name).unlink(missing_ok=True)
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def load(folder, *overrides, **files):
    return load_scenario(write_files(folder, **files), overrides)


def refusal(folder, *overrides, **files):
    """The message with which the changed scenario is refused."""
    with pytest.raises(InputError) as caught:
        load(folder, *overrides, **files)
    return str(caught.value)


def only_error(folder, *overrides, **files):
    """The same, where exactly one fault is expected."""
    said = refusal(folder, *overrides, **files)
    assert "\n" not in said
    return said


def units_with(**cells):
    """The table of units, with more columns that are filled for a1 alone."""
    header, first, *rest = UNITS.splitlines()
    return "\n".join([",".join([header, *cells]), ",".join([first, *map(str, cells.values())]), *rest])
