"""The public `Study`: a store's reader that shows its summary in a notebook or at a prompt."""

from collections.abc import Mapping
from typing import Any

from poolnash.pipeline.answers.summary import summary_html, summary_text
from poolnash.pipeline.store import reading
from poolnash.pipeline.store.location import StorePath


class Study(reading.Study):
    __doc__ = reading.Study.__doc__

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)


def open_study(store: StorePath, where: Mapping[str, Any] | None = None) -> Study:
    """Open a store at a path or URL, finished or not. `where` selects along swept dimensions, by label."""
    opened = reading.open_study(store, where)
    return Study(opened._contents, opened._chosen)
