"""The public `Study`: a store's reader that shows its summary in a notebook or at a prompt."""

import logging
from collections.abc import Mapping
from typing import Any

from poolnash.pipeline.answers.summary import summary_html, summary_text
from poolnash.pipeline.store import reading
from poolnash.pipeline.store.contents import damage_text
from poolnash.pipeline.store.location import Location, StorePath


class Study(reading.Study):
    __doc__ = reading.Study.__doc__

    def __repr__(self) -> str:
        return summary_text(self)

    def _repr_html_(self) -> str:
        return summary_html(self)


def open_study(store: StorePath, where: Mapping[str, Any] | None = None) -> Study:
    """Open a store at a path or URL, finished or not. `where` selects along swept dimensions, by label.

    Damage is named in a warning, so that the store can still be audited. Reading what is damaged raises.
    """
    opened = reading.inspect_study(store)
    if opened.damage:
        logging.getLogger("poolnash").warning("Warning: %s", damage_text(Location(store), opened.damage))
    return Study(opened._contents, opened.at(where or {})._chosen)
