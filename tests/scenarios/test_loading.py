"""Whatever is done to a scenario, it is either refused with an InputError or fit for the models."""

import contextlib
import io
import json
import re
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from poolnash.models import InputError
from poolnash.scenarios import Scenario, load_scenario
from poolnash.scenarios.overrides import flatten, join_key
from poolnash.scenarios.starter import write_starter

EXAMPLES = 75  # The full-size form tries four times as many.
NUMBERS = ["0", "-1", "2", "0.5", "1e9", "-1e9", "1e-320", "1e400", "9" * 400, "nan", "inf", "1,000", "true"]
NUMBERS += ["(5)", "5-", "60%", "€5", "5 kW", "1e308 GW", "1.000", "４", "²", "(kW)", "MW", "Total", "# "]
NAMES = ["Alpha", "Beta", "Fringe", "wind", "city", "gas", "low", "day", "name", "windows", "é", "\ud800"]
SYNTAX = ["", *"\"',;\t\n\r\0#=.[]{}\\", '""', "[]", "{}", "[[]]", "[{}]", "{a = 1}", "[1, 2]", "2026-01-01"]
TOKENS = st.sampled_from(NUMBERS + NAMES + SYNTAX)
SECTIONS = [
    "ownership.merge",
    "ownership.move",
    "strategies.base_mwh",
    "strategies.gencos",
    "strategies.levels",
]
SECTIONS += [
    "sweep.levels",
    "sweep.group_cost_scale",
    "market.group_cost_scale",
    "strategies.windows",
    "sweep",
]
KEYS = [join_key(key) for key, _ in flatten(load_scenario("paper").to_json()["settings"])]
KEYS += [f"strategies.windows.day.{key}" for key in ("name", "hours", "levels", "levels.low")]


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starter")
    write_starter(folder / "folder")
    write_starter(folder / "book.xlsx")
    return folder


def damaged(data, content):
    """Replace, drop or repeat words and punctuation, or put in any bytes."""
    pieces = re.findall(rb"[\w.-]+|.", content, re.DOTALL)
    insertions = TOKENS.map(lambda token: token.encode(errors="surrogatepass")) | st.sampled_from(pieces)
    for _ in range(data.draw(st.integers(1, 3))):
        at, width = data.draw(st.integers(0, len(pieces))), data.draw(st.sampled_from([1, 1, 1, 0, 9, 9999]))
        pieces[at : at + width] = [data.draw(insertions | st.binary(max_size=3))]
    return b"".join(pieces)


def assert_refused_or_sound(path, overrides=None):
    with contextlib.suppress(InputError):
        scenario = load_scenario(path, overrides)
        market, network = scenario.market, scenario.market.network
        numbers = (
            market.block_cost,
            market.ceiling_mw,
            market.bids.price,
            market.fixed_mw,
            network.loss_per_mw2,
        )
        assert all(np.isfinite(array).all() for array in numbers)
        assert all((np.diff(u.block_cost) >= 0).all() and u.p_min_mw <= u.p_max_mw for u in market.units)
        assert all(w.hours and w.hours.stop <= market.hours for p in scenario.players for w in p.windows)
        if strategies := scenario.given_strategies:
            assert strategies.offers(market, (0,) * len(scenario.players)).caps
        stored = json.dumps(scenario.to_json(), allow_nan=False)
        assert Scenario.from_json(json.loads(stored)).fingerprint == scenario.fingerprint


@settings(max_examples=2 * EXAMPLES)
@given(st.data())
def test_damaged_files(starter, data):
    paths = sorted((starter / "folder").iterdir())
    path = data.draw(st.sampled_from(paths) | st.just(starter / "folder/scenario.toml"))
    content = path.read_bytes()
    try:
        path.write_bytes(damaged(data, content))
        assert_refused_or_sound(starter / "folder")
    finally:
        path.write_bytes(content)


@settings(max_examples=EXAMPLES // 3)
@given(st.data())
def test_damaged_workbooks(starter, data):
    packed = io.BytesIO()
    with zipfile.ZipFile(starter / "book.xlsx") as whole, zipfile.ZipFile(packed, "w") as archive:
        victim = data.draw(st.sampled_from([*whole.namelist(), "the archive"]))
        for name in whole.namelist():
            archive.writestr(name, damaged(data, whole.read(name)) if name == victim else whole.read(name))
    content = packed.getvalue()
    (starter / "damaged.xlsx").write_bytes(damaged(data, content) if victim == "the archive" else content)
    assert_refused_or_sound(starter / "damaged.xlsx")


@settings(max_examples=2 * EXAMPLES)
@given(st.data())
def test_damaged_overrides(starter, data):
    names = st.sampled_from(NAMES)
    keys = st.sampled_from(KEYS + SECTIONS) | st.tuples(st.sampled_from(SECTIONS), names | TOKENS).map(
        ".".join
    )
    values = TOKENS | st.lists(names | st.sampled_from(NUMBERS), min_size=1, max_size=2).map(",".join)
    overrides = data.draw(st.lists(st.tuples(keys, values).map("=".join), min_size=1, max_size=3))
    assert_refused_or_sound(starter / "folder", overrides)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("test", "examples"),
    [(test_damaged_files, 600), (test_damaged_workbooks, 100), (test_damaged_overrides, 600)],
    ids=["files", "workbooks", "overrides"],
)
def test_more_damage(test, examples, starter):
    settings(max_examples=examples)(given(st.data())(test.hypothesis.inner_test))(starter)
