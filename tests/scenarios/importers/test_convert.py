import contextlib
import re
import tempfile
from pathlib import Path

import pytest
from foreign_files import PYPSA, branch, gen, imported, linear, matpower, write_source
from hypothesis import given, settings
from hypothesis import strategies as st

from poolnash.models import InputError
from poolnash.scenarios.importers.convert import import_case
from poolnash.scenarios.importers.options import ImportOptions

CASE = matpower(
    gen=[gen(7, 80, ramp_30=9), gen(20, 200, least=10), gen(20, 5, least=-20)],
    gencost=["1 5 0 2 0 0 80 800", "2 0 0 3 0.1 30 5", linear(40)],
    branch=[branch(7, 20, r=0.01, rating=50, tap=1.1, shift=1)],
)
NETWORK = PYPSA | {
    "generators": "name,bus,p_nom,marginal_cost,sign,p_min_pu,committable,min_up_time,ramp_limit_up,p_init\n"
    "wind,north,100,0,1,0,False,0,1,0\ngas,south,200,30,1,0.1,True,2,0.5,40\n",
    "transformers": "name,bus0,bus1,x,s_nom,tap_ratio\nstep,north,south,0.1,50,1.05\n",
    "links": "name,bus0,bus1,p_nom,p_min_pu\ncable,north,south,10,-1\n",
    "generators-marginal_cost-pw": "name,gas,gas\nattribute,p_pu,marginal_cost\n0,0,0\n1,0.25,20\n2,1,45\n",
}
JUNK = [
    "",
    "0",
    "-1",
    "0.5",
    "1e-320",
    "1e30",
    "-1e308",
    "inf",
    "-inf",
    "nan",
    "x",
    "'",
    '"',
    "[",
    "]",
    ";",
    "\n",
]
DAMAGE = st.lists(st.tuples(st.integers(0, 999), st.sampled_from(JUNK)), min_size=1, max_size=3)


def damaged(text, damage):
    pieces = re.split(r"([\s,;]+)", text)
    for position, junk in damage:
        pieces[2 * position % len(pieces)] = junk
    return "".join(pieces)


def imports_or_is_refused(source, **options):
    """Whatever is written loads, as `imported` goes on to show."""
    with tempfile.TemporaryDirectory() as scratch:
        case = None
        with contextlib.suppress(InputError):
            case = imported(Path(scratch), source, **options)
        assert Path(scratch, "out").exists() == (case is not None)


@settings(max_examples=100)
@given(DAMAGE, st.booleans())
def test_no_damaged_matpower_case_ends_in_a_traceback(damage, commit):
    imports_or_is_refused(damaged(CASE, damage), commit=commit, hours=2)


@settings(max_examples=100)
@given(st.sampled_from(sorted(NETWORK)), DAMAGE)
def test_no_damaged_pypsa_folder_ends_in_a_traceback(table, damage):
    imports_or_is_refused(NETWORK | {table: damaged(NETWORK[table], damage)})


@pytest.mark.parametrize("source", [CASE, NETWORK], ids=["matpower", "pypsa"])
def test_the_notes_are_saved_with_the_scenario(tmp_path, source):
    case = imported(tmp_path, source)
    assert (tmp_path / "out" / "import-notes.txt").read_text().splitlines()[1:] == case.notes


@pytest.mark.parametrize(
    ("mine", "out"),
    [
        ("k.xlsx.import-notes.txt", "k.xlsx"),
        ("k.xlsx.import-notes.txt", "new/../k.xlsx"),
        ("k.xlsx", "k.xlsx"),
        ("k.xlsx", "new/../k.xlsx"),
        ("k/import-notes.txt", "k"),
        ("k/units.csv", "new/../k"),
    ],
)
def test_a_users_file_is_never_replaced(tmp_path, mine, out):
    source = write_source(tmp_path, matpower())
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        import_case(source, tmp_path / out, ImportOptions())
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {source, tmp_path / mine}
    assert (tmp_path / mine).read_text() == "mine"


@pytest.mark.parametrize("link", ["k.xlsx", "k.xlsx.import-notes.txt"])
def test_a_link_to_a_missing_file_is_neither_replaced_nor_followed(tmp_path, link):
    (tmp_path / link).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="already exists"):
        import_case(write_source(tmp_path, matpower()), tmp_path / "k.xlsx", ImportOptions())
    assert (tmp_path / link).is_symlink() and not (tmp_path / "elsewhere").exists()
