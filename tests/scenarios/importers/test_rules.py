import csv
import importlib.util
import math
from pathlib import Path

import pytest

from poolnash.scenarios.importers.matpower import columns
from poolnash.scenarios.importers.pypsa import attributes, standard_types
from poolnash.scenarios.importers.pypsa.unread import rule_of
from poolnash.scenarios.importers.rules import Treatment, as_markdown, by_attribute

PAGE = Path(__file__).parents[3] / "docs" / "import-attributes.md"


def test_the_manual_has_the_tables_that_the_readers_follow(tmp_path):
    written = PAGE.read_text(encoding="utf-8")
    tables = f"## MATPOWER\n\n{as_markdown(columns.RULES)}\n## PyPSA\n\n{as_markdown(attributes.RULES)}"
    right = written.partition("## MATPOWER")[0] + tables
    (tmp_path / PAGE.name).write_text(right, encoding="utf-8")
    assert written == right, f"Copy {tmp_path / PAGE.name} to docs/."


@pytest.mark.parametrize("rules", [columns.RULES, attributes.RULES], ids=["matpower", "pypsa"])
def test_no_attribute_has_two_rules(rules):
    assert len(by_attribute(rules)) == sum(len(r.components.split()) * len(r.defaults) for r in rules)


def test_every_column_of_matpower_has_a_rule():
    known = {(matrix, column) for matrix, names in columns.COLUMNS.items() for column in names}
    assert known - by_attribute(columns.RULES).keys() == {("baseMVA", "baseMVA")}


def pypsa_data(name):
    with (Path(importlib.util.find_spec("pypsa").origin).parent / "data" / name).open(
        encoding="utf-8"
    ) as file:
        return list(csv.DictReader(file))


@pytest.mark.peers
def test_every_attribute_that_pypsa_documents_has_a_rule_with_its_default():
    kinds = [row["list_name"] for row in pypsa_data("components.csv") if row["list_name"] != "networks"]
    assert len(kinds) >= 16
    for kind in kinds:
        for row in pypsa_data(f"component_attrs/{kind}.csv")[1:]:
            name, rule = row["attribute"], rule_of(kind, row["attribute"])
            assert rule, (kind, name)
            if name in rule.defaults and rule.treatment is Treatment.NAMED:
                default = float({"False": 0, "n/a": math.nan}.get(row["default"], row["default"]))
                assert rule.defaults[name] == pytest.approx(default, nan_ok=True), (kind, name)
            if (
                name in rule.defaults
                and rule.treatment is not Treatment.NO_EFFECT
                and "series" in row["type"]
            ):
                assert name in attributes.VARYING, (kind, name)


@pytest.mark.peers
@pytest.mark.parametrize(
    ("kind", "names", "types"),
    [
        ("line", standard_types.LINE_ATTRIBUTES, standard_types.LINE_TYPES),
        ("transformer", standard_types.TRANSFORMER_ATTRIBUTES, standard_types.TRANSFORMER_TYPES),
    ],
)
def test_the_standard_types_are_pypsas(kind, names, types):
    rows = pypsa_data(f"standard_types/{kind}_types.csv")
    assert types == {row["name"]: tuple(float(row[name]) for name in names) for row in rows}
