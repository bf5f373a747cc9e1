"""Which revisions of the market's rules a store's results come from.

A release that corrects results, such as ties or prices, raises REVISION. A store that it resumes keeps what
it holds, so the root lists every revision that has written to it.
"""

from collections.abc import Mapping
from typing import Any

REVISION = 2
REVISIONS = "result_revisions"  # the root's attribute, which the stores of revision 1 do not have

MIXED = (
    "Another release of poolnash began this study, and ties or prices were corrected in between, so its "
    "results may mix old and new. `poolnash run STORE --out NEW` works them all out again."
)


def revisions_in(attrs: Mapping[str, Any]) -> list[int]:
    found = attrs.get(REVISIONS)
    return found if isinstance(found, list) and found else [1]
