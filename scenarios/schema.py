"""The tables of a scenario. Each optional column's default constrains nothing."""

from collections.abc import Mapping, Sequence
from typing import Any

from poolnash.scenarios.files.cells import Column

Rows = Sequence[Mapping[str, Any]]
Tables = Mapping[str, Rows]  # has every table; one that was left out has no rows

_UNLIMITED = "Leave it empty for no limit."
_FROM_ONE = "Hours count from 1."
_BUS = Column("bus", str)
_UNIT = Column("unit", str)
_HOUR = Column("hour", int, at_least=1, hint=_FROM_ONE)
_SIZE = Column("size_mw", at_least=0)

COLUMNS: dict[str, tuple[Column, ...]] = {
    "units": (
        _UNIT,
        Column("genco", str),
        _BUS,
        Column("p_min_mw", default=0.0, at_least=0),
        Column("ramp_mw_per_h", default=None, positive=True, hint=_UNLIMITED),
        Column("startup_cost", default=0.0, at_least=0),
        Column("no_load_cost", default=0.0),
        Column("min_up_h", int, default=0, at_least=0),
        Column("min_down_h", int, default=0, at_least=0),
        Column("must_run", bool, default=False),
        Column("initial_h", int, default=0),
        Column("initial_mw", default=None, at_least=0),
        Column("group", str, default=None),
    ),
    "blocks": (_UNIT, _SIZE, Column("cost")),
    "availability": (_UNIT, _HOUR, Column("available_mw", at_least=0)),
    "lines": (
        Column("line", str),
        Column("from_bus", str),
        Column("to_bus", str),
        Column("r_pu", at_least=0, at_most=1e6),
        Column("x_pu", at_least=-1e6, at_most=1e6),
        Column("limit_mw", default=None, at_least=0, hint=_UNLIMITED),
        Column("tap", default=1.0, at_least=1e-3, at_most=1e3, hint="Leave it empty for no tap."),
        Column("shift_deg", default=0.0, at_least=-360, at_most=360),
    ),
    "bids": (_BUS, _HOUR, _SIZE, Column("price")),
    "loads": (_BUS, Column("peak_mw", at_least=0, hint="A fixed injection belongs in the table injections.")),
    "load_shape": (_HOUR, Column("factor", at_least=0, at_most=1e3)),
    "load_bids": (Column("share", at_least=0, at_most=1e3), Column("price")),
    "injections": (_BUS, Column("hour", int, default=None, at_least=1, hint=_FROM_ONE), Column("mw")),
}

BUS_COLUMNS = (  # in the order in which buses are numbered
    ("lines", ("from_bus", "to_bus")),
    ("units", ("bus",)),
    ("bids", ("bus",)),
    ("loads", ("bus",)),
    ("injections", ("bus",)),
)
