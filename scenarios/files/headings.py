"""Matches a header's headings to a table's columns, with the units that they name."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Cell, Column, name_of
from poolnash.scenarios.files.grid import key_of, stem_of
from poolnash.scenarios.files.measures import Measure, measure_of, words_of
from poolnash.scenarios.problems import Problems, listed, nearest, shown

OtherColumns = Callable[[str], Column | None]

_REMARKS = {"note", "notes", "comment", "comments", "description", "remark", "remarks"}
_SAME_WORDS = {"minimum": "min", "maximum": "max", "costs": "cost"}
_NO_UNIT = {"", "name", "text", "string", "id", "unit", "units", "bool", "yes_per_no", "true_per_false"}
_BRACKETS = re.compile(r"([^([（]*)[([（](.*)", re.DOTALL)
_MOST_WORDS = 12


@dataclass(frozen=True)
class Heading:
    """A column as one file gives it."""

    text: str
    column: Column
    measure: Measure | None = None
    fault: str = ""  # why it cannot be read as that column


def match_header(
    cells: Sequence[Cell], columns: Sequence[Column], other: OtherColumns | None = None
) -> dict[int, Heading]:
    """The heading at each position that stands for a column. A column's own name goes before any other."""
    texts, known = [str(cell) for cell in cells], {column.name: column for column in columns}
    found = {}
    for at, text in enumerate(texts):
        if not text.startswith("#") and (column := known.get(key_of(text))):
            found[at] = _with_unit(text, column) or Heading(text, column)
    for at, text in enumerate(texts):  # Some programs write the whole header as a comment.
        column = known.get(key_of(text)) if text.startswith("#") else None
        if column and (column.required or at == 0) and all(h.column != column for h in found.values()):
            found[at] = _with_unit(text, column) or Heading(text, column)
    absent = [column for column in columns if all(heading.column != column for heading in found.values())]
    for at, text in enumerate(texts):
        if at in found or not text:
            continue
        if other is None:
            if is_data(text) and (heading := _loosely(text, absent)):
                found[at] = heading
        elif column := other(name_of(cells[at])):
            found[at] = Heading(text, column)
    return dict(sorted(found.items()))


def with_units_row(
    cells: Sequence[Cell], below: Sequence[Cell], columns: Sequence[Column], other: OtherColumns | None
) -> dict[int, Heading] | None:
    """The same for a header with a row of units below it, or None if that row is anything else."""
    units = {at: str(unit) for at, unit in enumerate(below[: len(cells)]) if unit != cells[at]}
    if all(re.fullmatch(r"[-–—=:]*|\[-]|\(-\)", str(unit)) for unit in below):  # no units, or a rule
        return match_header(cells, columns, other)
    units = {at: unit for at, unit in units.items() if key_of(unit) not in _NO_UNIT or measure_of(unit)}
    if not any(map(measure_of, units.values())):
        return None
    found = match_header(cells, columns, other)
    joined = [
        f"{cell} ({units[at]})" if at in units and at not in found else cell for at, cell in enumerate(cells)
    ]
    found = found if other else match_header(joined, columns) | found
    numeric = [at for at in units if at in found and found[at].column.is_numeric]
    if not any(measure_of(units[at]) for at in numeric) or any(re.search(r"\d", units[at]) for at in numeric):
        return None
    if any(at in found and at not in numeric and unit[0] not in "([#" for at, unit in units.items()):
        return None
    return found | {at: _under(found[at], units[at]) for at in numeric}


def check_header(
    place: str, cells: Sequence[Cell], found: dict[int, Heading], columns: Sequence[Column]
) -> None:
    """Raise unless every required column is there, once, in a unit that fits."""
    names = Counter(heading.column.name for heading in found.values())
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{place}: has the column {listed(twice)} twice. Keep one.")
    if faults := [f"the column {shown(h.text)} {h.fault}" for h in found.values() if h.fault]:
        raise InputError(f"{place}: {' And '.join(faults)}")
    required = [column.name for column in columns if column.required]
    if missing := [name for name in required if name not in names]:
        raise InputError(
            f"{place}: has no column {listed(missing)}; found {listed(filter(None, cells))}. "
            f"The header needs {', '.join(required)}."
        )


def is_data(heading: str) -> bool:
    """As against a remark, which is passed over in silence."""
    return not heading.startswith("#") and key_of(heading) not in _REMARKS


def report_unread(place: str, headings: Sequence[str], absent: Sequence[Column], problems: Problems) -> None:
    """Ignoring a misspelt optional column would change the market, so that is an error."""
    ignored, names = [], [column.name for column in absent]
    for heading in headings:
        if meant := _meant(heading, absent):
            remedy = f"Did you mean {meant!r}? If not, put # before the heading."
            problems.error(place, f"the column {shown(heading)} is unknown. {remedy}", kind=place)
        else:
            ignored.append(heading)
    if ignored:
        choices = f" The optional columns left out are {', '.join(names)}." if names else ""
        problems.warn(place, f"ignoring {listed(ignored)} (a # before a heading silences this).{choices}")


def _meant(heading: str, absent: Sequence[Column]) -> str | None:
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


def _loosely(text: str, absent: Sequence[Column]) -> Heading | None:
    readings = [heading for column in absent if (heading := _with_unit(text, column))]
    return min(readings, key=lambda heading: bool(heading.fault), default=None)


def _with_unit(text: str, column: Column) -> Heading | None:
    """Read a heading as one of the column's labels and then a unit, if it is that."""
    labels, own_name = _labels(column), _letters(words_of(column.name))
    names_its_unit = stem_of(column.name) != column.name
    for label, unit, bracketed in _splits(text):
        if label not in labels:
            continue
        if not unit:
            return Heading(text, column) if label == own_name or not names_its_unit else None
        if not column.is_numeric or (column.kind is int and not column.unit):
            is_gloss = bracketed and (column.required or column.kind is not str or key_of(unit) in _NO_UNIT)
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


def _under(heading: Heading, unit: str) -> Heading:
    """A heading with the unit from the row below it."""
    if heading.column.kind is int and not heading.column.unit:
        return heading  # An hour's number has no unit.
    joined, name = _measured(heading, unit), heading.column.name
    above = heading.measure.size if heading.measure else 1 if stem_of(name) != name else None
    if above and joined.measure and joined.measure.size != above:
        return replace(heading, fault=f"has {shown(unit)} below it, so it names two units. Keep one.")
    return heading if heading.fault else joined
