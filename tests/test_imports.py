"""No files import each other in a circle. import-linter's contracts miss a circle through an `__init__`."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imports_by_module(root):
    """Imports inside functions and those for type checking count too."""
    files = {
        ".".join(("poolnash", *path.relative_to(root).with_suffix("").parts)).removesuffix(".__init__"): path
        for folder in ("models", "scenarios", "pipeline")
        for path in (root / folder).rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in files else node.module for name in names)

    return {module: files.keys() & imported(path) for module, path in files.items()}


def test_no_files_form_a_circle():
    graph = imports_by_module(ROOT)
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph) > 100


def test_a_lazy_import_of_the_parent_package_is_a_circle(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/__init__.py").write_text("from poolnash.models.unit import Unit")
    (tmp_path / "models/unit.py").write_text("def cost():\n    from poolnash.models import Unit")
    with pytest.raises(CycleError):
        TopologicalSorter(imports_by_module(tmp_path)).prepare()
