"""The screens of the deal and of its remedy, each against the market before the deal."""

from dataclasses import replace
from typing import Any

from poolnash.pipeline.answers.screen_tables import TextTable, screen_tables
from poolnash.pipeline.store.review.contents import AFTER, REMEDIED
from poolnash.pipeline.store.review.reading import Review
from poolnash.pipeline.text.wording import listed

_WHEN = {AFTER: "after the deal", REMEDIED: "after the sale"}


def screened(review: Review) -> dict[str, dict[str, Any]]:
    """The documents by case, without those that failed. The remedy's is of no use without the deal's."""
    found = {case: review.screens.get(case) for case in _WHEN}
    whole = {case: each for case, each in found.items() if isinstance(each, dict)}
    return whole if AFTER in whole else {}


def screens_section(review: Review) -> dict[str, Any] | None:
    if not (documents := screened(review)):
        return None
    flags = [flag for document in documents.values() for flag in document["flags"]]
    return {
        "tables": _tables(documents),
        "sources": list(dict.fromkeys(flag["source"] for flag in flags if flag["source"])),
        "notes": list(dict.fromkeys(note for document in documents.values() for note in document["notes"])),
    }


def flag_sentence(review: Review) -> str:
    def rules(document: dict[str, Any]) -> str:
        return listed(dict.fromkeys(flag["rule"] for flag in document["flags"]))

    found = {case: rules(document) for case, document in screened(review).items()}
    if not found:
        return ""
    deal = (
        "The concentration screens flag the deal"
        if found[AFTER]
        else "No concentration screen flags the deal"
    )
    if found.get(REMEDIED):
        return f"{deal}, {'and still' if found[AFTER] else 'but they do'} flag it after the sale."
    return f"{deal}, but not after the sale." if found[AFTER] and REMEDIED in found else f"{deal}."


def _tables(documents: dict[str, dict[str, Any]]) -> list[TextTable]:
    """The remedy's concentration goes beside the deal's, and each of its other tables under the deal's."""
    concentration, flags, *others = screen_tables(documents[AFTER])
    headings = [*concentration.headings[:2], "Before", "After the deal", "Change"]
    tables = [
        replace(concentration, headings=headings),
        replace(flags, title=f"Flags {_WHEN[AFTER]}"),
        *others,
    ]
    if REMEDIED not in documents:
        return tables
    sold_concentration, *sold = screen_tables(documents[REMEDIED])
    rows = [[*old, *new[-2:]] for old, new in zip(concentration.rows, sold_concentration.rows, strict=True)]
    merged = [replace(concentration, headings=[*headings, "After the sale", "Change"], rows=rows)]
    for table, later in zip(tables[1:], sold, strict=True):
        merged.append(table)
        if _WHEN[AFTER] in table.title:
            merged.append(replace(later, title=table.title.replace(_WHEN[AFTER], _WHEN[REMEDIED])))
    return merged
