"""Choosing among the points of a swept scenario, by label."""

from collections.abc import Mapping
from typing import Any

from poolnash.models.errors import InputError
from poolnash.scenarios.days import DAY


def require_one_point(what: str, unselected: Mapping[str, tuple[Any, ...]]) -> None:
    if unselected:
        example = " ".join(f"--where {dim}={labels[0]}" for dim, labels in unselected.items())
        if [*unselected] == [DAY]:
            raise InputError(
                f"{what} has {len(unselected[DAY])} day(s), each solved apart. Select one: {example}"
            )
        raise InputError(f"{what} sweeps {', '.join(unselected)}. Select one point: {example}")


def label_position(axes: Mapping[str, tuple[Any, ...]], dim: str, label: Any) -> int:
    """Where a label is along a swept dimension. A number may be given as text."""
    if dim not in axes:
        known = (
            f"The swept dimensions are: {', '.join(axes)}." if axes else "The study has none left to select."
        )
        raise InputError(f"{dim!r} is not a swept dimension. {known}")
    for position, candidate in enumerate(axes[dim]):
        try:
            if str(label) == str(candidate) or (not isinstance(candidate, str) and float(label) == candidate):
                return position
        except (TypeError, ValueError):
            continue
    raise InputError(f"{dim} has no label {label!r}. Its labels are: {', '.join(map(str, axes[dim]))}.")
