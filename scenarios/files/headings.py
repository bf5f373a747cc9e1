"""Reads one heading as a column and a unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.files.grid import key_of, stem_of
from poolnash.scenarios.files.measures import Measure, measure_of, words_of
from poolnash.scenarios.problems import nearest, shown

_SAME_WORDS = {"minimum": "min", "maximum": "max", "costs": "cost"}
NO_UNIT = {"", "name", "text", "string", "id", "unit", "units", "bool", "yes_per_no", "true_per_false"}
_BRACKETS = re.compile(r"([^([（]*)[([（](.*)", re.DOTALL)
_MOST_WORDS = 12


@dataclass(frozen=True)
class Heading:
    """A column as one file gives it."""

    text: str
    column: Column
    measure: Measure | None = None
    fault: str = ""  # why it cannot be read as that column


def misspelt_column(heading: str, absent: Sequence[Column]) -> str | None:
    key, label = key_of(heading), _letters(words_of(heading))
    absent = [column for column in absent if not (_is_duration(heading) and column.unit.startswith("MW"))]
    for column in absent:
        if label in _labels(column) or (
            len(key) > 3 and _letters(words_of(column.name)).startswith(label or "#")
        ):
            return column.name
    return nearest(key, [column.name for column in absent], cutoff=0.8)


def _is_duration(heading: str) -> bool:
    """'Start-up (h)' is another thing than startup_mw, and no misspelling of it."""
    words = words_of(heading)
    return words[-1:] in (["h"], ["hours"]) and not {"/", "mw", "kw", "gw", "%"}.intersection(words)


def _letters(words: Sequence[str]) -> str:
    return "".join(_SAME_WORDS.get(word, word) for word in words).removesuffix("/")


def _labels(column: Column) -> set[str]:
    """What a heading may call a column, before any unit."""
    return {_letters(words_of(name)) for name in (column.name, stem_of(column.name), *column.aliases)}


def read_as_any(text: str, absent: Sequence[Column]) -> Heading | None:
    readings = [heading for column in absent if (heading := read_as(text, column))]
    return min(readings, key=lambda heading: bool(heading.fault), default=None)


def read_as(text: str, column: Column) -> Heading | None:
    """Read a heading as one of the column's labels and then a unit, if it is that."""
    labels, own_name = _labels(column), _letters(words_of(column.name))
    names_its_unit = stem_of(column.name) != column.name
    for label, unit, bracketed in _splits(text):
        if label not in labels:
            continue
        if not unit:
            return Heading(text, column) if label == own_name or not names_its_unit else None
        if not column.is_numeric or (column.kind is int and not column.unit):
            is_gloss = bracketed and (column.required or column.kind is not str or key_of(unit) in NO_UNIT)
            return Heading(text, column) if is_gloss else None
        if _is_duration(text) and column.unit.startswith("MW"):
            return None
        if bracketed or measure_of(unit):
            heading = _measured(Heading(text, column), unit)
            if label == own_name and names_its_unit and heading.measure and heading.measure.size != 1:
                return replace(heading, fault="names two units. Keep one.")
            return heading
    return None


def _splits(text: str) -> Iterator[tuple[str, str, bool]]:
    """The ways to part a heading into a label and a unit, and whether the unit is in brackets."""
    words = words_of(text[:200])
    if len(words) > _MOST_WORDS:
        return
    yield _letters(words), "", False
    if bracketed := _BRACKETS.fullmatch(text):
        yield _letters(words_of(bracketed[1])), bracketed[2].strip(" )]）").removeprefix("in "), True
    for at in (at for at in range(len(words) - 1, 0, -1) if words[at - 1] != "/"):
        unit = words[at + 1 :] if words[at] in ("in", "/") and words[at + 1 :] else words[at:]
        is_rate = words[at] == "/" and words[at - 1] in ("cost", "costs", "price", "offer")  # Cost per MWh
        spelt = " ".join(unit).replace(" / ", "/")
        yield _letters(words[:at]), f"per {spelt}" if is_rate and measure_of(f"per {spelt}") else spelt, False


def _measured(heading: Heading, unit: str) -> Heading:
    column, measure = heading.column, measure_of(unit)
    if measure and measure.fits(column.unit):
        return replace(heading, measure=measure)
    found = (
        f"is in {shown(unit)}, which does not convert to"
        if measure
        else f"has {shown(unit)} where a unit belongs. It is read in"
    )
    remedy = f"Give it as {column.name}, or put # before the heading."
    return replace(heading, fault=f"{found} {column.unit_text}. {remedy}")


def with_unit_below(heading: Heading, unit: str) -> Heading:
    """A heading with the unit from the row below it."""
    if heading.column.kind is int and not heading.column.unit:
        return heading  # An hour's number has no unit.
    joined, name = _measured(heading, unit), heading.column.name
    above = heading.measure.size if heading.measure else 1 if stem_of(name) != name else None
    if above and joined.measure and joined.measure.size != above:
        return replace(heading, fault=f"has {shown(unit)} below it, so it names two units. Keep one.")
    return heading if heading.fault else joined
