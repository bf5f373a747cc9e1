"""LISTA_UNIDADES: each unit's technology, and the agents that own it."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Cell, Percentage
from poolnash.scenarios.files.tables import lone_grid
from poolnash.scenarios.importers.omie.reports import plain
from poolnash.scenarios.problems import Problems, shown

_HEADINGS = ("codigo", "agente_propietario", "porcentaje_propiedad", "tecnologia")


@dataclass
class Listing:
    place: str
    technology: str
    shares: dict[str, float] = field(default_factory=dict)  # by agent; a whole unit is 1


def read_unit_list(path: Path) -> dict[str, Listing]:
    """By unit's code. The list may be OMIE's old .XLS, or that saved in another form."""
    grid = lone_grid(path, _HEADINGS[:2], Problems())
    (number, header), *rows = grid.rows or [(1, [])]
    keys = list(map(plain, header))
    if not set(_HEADINGS) <= set(keys):
        raise InputError(
            f"{grid.source}, row {number}: this layout is not known. The header needs CODIGO, "
            "AGENTE PROPIETARIO, PORCENTAJE PROPIEDAD and TECNOLOGÍA."
        )
    at, listings = [keys.index(heading) for heading in _HEADINGS], dict[str, Listing]()
    for number, cells in rows:
        code, agent, percent, technology = (cells[k] if k < len(cells) else "" for k in at)
        if agent == "" and percent == "":  # a footer, or a unit that has no owner yet
            continue
        place = f"{grid.source}, row {number}"
        listing = listings.setdefault(_name(code), Listing(place, _name(technology)))
        share = _share(place, percent)
        if listing.shares.setdefault(_name(agent), share) != share:
            raise InputError(f"{place}: an earlier row gives {_name(agent)} another share of {_name(code)}.")
    return listings


def _name(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def _share(place: str, cell: Cell) -> float:
    """No percentage has thousands, so either mark is the decimal one."""
    try:
        percent = float(str(cell).replace(",", ".").removesuffix("%"))
        percent *= 100 if isinstance(cell, Percentage) else 1
    except ValueError:
        percent = math.nan
    if not 0 <= percent <= 100:
        raise InputError(f"{place}: the share is {shown(cell)}, and should be a percentage from 0 to 100.")
    return percent / 100
