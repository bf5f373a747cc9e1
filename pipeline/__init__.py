"""Running studies and reading their results.

Each name is imported when it is first used, so that reading a store loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from poolnash.pipeline.answers.compare import compare
    from poolnash.pipeline.answers.query import query
    from poolnash.pipeline.api import clear, run
    from poolnash.pipeline.audit import audit_study
    from poolnash.pipeline.equilibria.api import equilibria
    from poolnash.pipeline.report.page import write_report
    from poolnash.pipeline.stages.stress import stress
    from poolnash.pipeline.store.reading import Study, open_study

__all__ = [
    "Study",
    "audit_study",
    "clear",
    "compare",
    "equilibria",
    "open_study",
    "query",
    "run",
    "stress",
    "write_report",
]

_MODULES = {
    "Study": "store.reading",
    "audit_study": "audit",
    "clear": "api",
    "compare": "answers.compare",
    "equilibria": "equilibria.api",
    "open_study": "store.reading",
    "query": "answers.query",
    "run": "api",
    "stress": "stages.stress",
    "write_report": "report.page",
}

# The first import of a subpackage binds its name here, where it would hide the function of that name.
import_module(f"{__name__}.equilibria")
del globals()["equilibria"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
