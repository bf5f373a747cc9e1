import pytest
from scenario_files import LINES, SHORT_FORM, UNITS, load, only_error

from poolnash.scenarios import Scenario
from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.tables.registry import COLUMNS, TABLES
from poolnash.scenarios.tables.spec import HOUR, UNIT, TableSpec


@pytest.fixture
def with_wages(monkeypatch):
    """A toy table, added through the registry alone."""
    wages = TableSpec(
        "wages",
        (UNIT, HOUR, Column("cost")),
        unique=("unit",),
        references={"unit": ("units",)},
        unit_fields=lambda inputs, unit: {
            "no_load_cost": sum(row["cost"] for row in inputs.rows_of(unit, "wages"))
        },
    )
    monkeypatch.setitem(COLUMNS, wages.name, wages.columns)
    TABLES.append(wages)
    yield
    TABLES.remove(wages)


def test_a_new_table_is_read_built_and_stored(tmp_path, with_wages):
    stored = Scenario.from_json(load(tmp_path, wages="unit,hour,cost\na2,1,7\n").to_json())
    assert [unit.no_load_cost for unit in stored.market.units] == [0, 7, 0, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("a9,1,7", "not in the table units"), ("a1,4,7", "but hours = 3"), ("a1,1,7\na1,2,7", "also in row 2")],
)
def test_a_new_table_gets_the_checks_that_it_asks_for(tmp_path, with_wages, rows, message):
    assert message in only_error(tmp_path, wages=f"unit,hour,cost\n{rows}\n")


def test_a_new_table_that_is_left_out_keeps_the_fingerprint(tmp_path, request):
    before = load(tmp_path).fingerprint
    request.getfixturevalue("with_wages")
    assert load(tmp_path).fingerprint == before


def test_buses_are_numbered_along_the_lines_and_then_through_the_other_tables(tmp_path):
    files = SHORT_FORM | {"lines": LINES.replace("north,south", "south,north") + "spur,west,north,0,1,\n"}
    files |= {"units": UNITS.replace("a1,A,north", "a1,A,isle"), "injections": "bus,mw\nisle,-1\n"}
    assert load(tmp_path, **files).market.network.buses == ("south", "north", "west", "isle")
