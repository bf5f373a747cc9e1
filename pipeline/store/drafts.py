"""Groups that are filled in memory, cell by cell, and then written whole."""

from collections.abc import Iterable, Mapping

import xarray as xr

from poolnash.pipeline.store.layout import Cell, Variable


def blank_group(
    variables: Iterable[Variable], cells: Mapping[str, xr.Variable], within: Mapping[str, xr.Variable]
) -> xr.Dataset:
    """`cells` has the labels of the dimensions that lead to a cell, and `within` those inside one."""
    coords, arrays = {**cells, **within}, {}
    for variable in variables:
        dims = (*cells, *variable.dims)
        arrays[variable.name] = dims, variable.filled([coords[dim].size for dim in dims]), variable.attrs
    return xr.Dataset(arrays, coords)


def fill(group: xr.Dataset, index: tuple[int, ...], cell: Cell) -> None:
    for name, value in cell.items():
        group.variables[name].data[index] = value
