"""Only what the store wrote is ever removed or replaced."""

import json
import shutil

import pytest
import xarray as xr
from released import DATA, released_store
from small_studies import duopoly, make_empty

from poolnash.models import InputError
from poolnash.pipeline import open_study, run
from poolnash.pipeline.answers import export
from poolnash.pipeline.store.access import open_writer
from poolnash.pipeline.store.holder import this_process
from poolnash.pipeline.store.lease import Lease
from poolnash.pipeline.store.location import Location
from poolnash.scenarios import load_scenario

USERS_FILES = """thesis.txt .git/HEAD .git/pack.partial sc/units.csv film.partial profit/notes.txt profit/c.7
profit/c.0.0.0.bak profit/old/c.0.0.0 competitive/plot.png competitive/price/c.csv scenario/mine.toml
equilibria/regret/c/0/read.me stress/ideas.md simulation/log _run/slurm.out _run/lease-car.json
mine/zarr.json s3/c.0""".split()  # noqa: SIM905


def add_users_files(store):
    for key in USERS_FILES:
        (store / key).parent.mkdir(parents=True, exist_ok=True)
        (store / key).write_text(key)


def files_in(store):
    return {path.relative_to(store).as_posix() for path in store.rglob("*") if path.is_file()}


def assert_users_files_are_whole(store):
    assert [(store / key).read_text() for key in USERS_FILES] == USERS_FILES


@pytest.mark.parametrize(
    ("name", "lost"), [("finished", "flow/zarr.json"), ("swept", None), ("swept", "zarr.json"), ("new", None)]
)
def test_overwrite_removes_all_of_the_study_and_none_of_the_users_files(name, lost, tmp_path):
    store = shutil.copytree(duopoly(), tmp_path / "new") if name == "new" else released_store(name, tmp_path)
    add_users_files(store)
    (store / str(lost)).unlink(missing_ok=True)
    make_empty(store)
    make_empty(tmp_path / "clean")
    assert_users_files_are_whole(store)
    assert files_in(store) - {*USERS_FILES} == files_in(tmp_path / "clean")


def test_overwriting_the_current_folder_keeps_the_input(client, tmp_path, poolnash, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    make_empty(".")
    shutil.copytree(DATA / "hub", "sc")
    done = poolnash("run", "sc", "--out", ".", "--overwrite", "--scheduler", client.scheduler.address)
    assert done.returncode == 0, done.stderr
    assert open_study(".").scenario.fingerprint == load_scenario("sc").fingerprint


def test_a_scenario_beside_a_store_of_another_is_not_passed_over(tmp_path):
    store = shutil.copytree(DATA / "hub", released_store("tied", tmp_path), dirs_exist_ok=True)
    with pytest.raises(InputError, match="both a store and the files of another scenario"):
        run(store, store, overwrite=True)


@pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at record.json")
def test_arrays_that_a_user_saved_into_the_store_are_neither_written_to_nor_removed(client, tmp_path):
    store = released_store("partial", tmp_path)
    mine = xr.Dataset({"score": (("s1", "s2"), [[1.0, 2.0], [3.0, 4.0]], {"units": "1"})})
    mine.to_zarr(store, group="mine", mode="a")
    mine.assign_attrs(open_study(store).attrs).to_zarr(store, mode="a")
    before = {
        path: path.read_bytes() for path in store.rglob("*") if "score" in path.parts and path.is_file()
    }
    run(store, store, client=client, cournot=False, outside_budget=0)
    make_empty(store)
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("key", ["output", "output/zarr.json", "output/c.0.0.0.0"])
def test_a_users_file_where_the_new_store_needs_the_name_stops_it_before_anything_goes(key, tmp_path):
    store = released_store("swept", tmp_path)
    (store / key).parent.mkdir(exist_ok=True)
    (store / key).write_text("mine")
    before = files_in(store)
    with pytest.raises(InputError, match=f"holds {key},"):
        run(DATA / "hub", store, overwrite=True)
    assert files_in(store) == before


def test_dropping_groups_and_clearing_up_after_a_kill_keep_the_users_files(tmp_path):
    store = released_store("finished", tmp_path)
    add_users_files(store)
    fragment = store / f"profit/c.0.0.{'a' * 32}.partial"
    fragment.write_text("half")
    (store / "_run/lease-dead.json").write_text(
        json.dumps(vars(this_process()) | {"token": "dead", "pid": 2**30})
    )
    with open_writer(store) as writer:
        writer.add("", (0, 0), {"status": "infeasible", "reason": "a test"})
    assert_users_files_are_whole(store)
    assert not fragment.exists()
    assert not [key for key in files_in(store) - {*USERS_FILES} if key.startswith(("stress", "equilibria"))]


@pytest.mark.parametrize("after", [1, 150, 200])
def test_an_overwrite_that_is_cut_short_is_finished_by_the_next_run(after, tmp_path, monkeypatch):
    store = released_store("finished", tmp_path)
    add_users_files(store)
    writing, count = Location.writing, iter(range(10**6))

    def interrupted(location):
        if next(count) == after + 2:
            raise KeyboardInterrupt
        return writing(location)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Location, "writing", interrupted)
        make_empty(store)
    make_empty(store, overwrite=False)
    make_empty(tmp_path / "clean")
    assert files_in(store) == files_in(tmp_path / "clean") | {*USERS_FILES}


def test_a_file_that_appears_during_an_export_is_not_replaced(tmp_path, poolnash, monkeypatch):
    target = tmp_path / "game.nfg"
    monkeypatch.setitem(export._WRITERS, ".nfg", lambda *_: target.write_text("mine"))
    assert "already exists" in poolnash("export", duopoly(), "--out", target).stderr
    assert target.read_text() == "mine"


def test_a_kill_before_an_arrays_first_file_leaves_no_fragment(tmp_path, monkeypatch):
    store, take = tmp_path / "a.zarr", Lease.__enter__

    def after_a_kill(lease):
        taken = take(lease)
        taken.follows_a_dead_writer = True
        return taken

    monkeypatch.setattr(Lease, "__enter__", after_a_kill)
    for key in ("_run/unfinished", f"genco/zarr.{32 * 'a'}.partial"):
        (store / key).parent.mkdir(parents=True)
        (store / key).touch()
    make_empty(store, overwrite=False)
    assert not list(store.rglob("*.partial"))
