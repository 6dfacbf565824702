"""A pandas Series or DataFrame, or an xarray DataArray, brings its own axes, and its result gets its labels.

Neither library is imported. If the user has not imported one, no value can be of its kind.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, listing


class Unlabelled(NamedTuple):
    values: Any
    where: Any
    axis: Any
    relabel: Callable[[Array], Any] = lambda result: result


def without_labels(values: Any, where: Any, axis: Any) -> Unlabelled:
    """`axis` is None unless the derivative is along one."""
    pandas, xarray = (sys.modules.get(name) for name in ("pandas", "xarray"))
    if pandas and isinstance(values, pandas.Series):
        return _of_series(pandas, values, where, axis)
    if pandas and isinstance(values, pandas.DataFrame) and where is None:
        return _of_frame(pandas, values, axis)
    if xarray and isinstance(values, xarray.DataArray):
        return _of_array(xarray, values, where, axis)
    return Unlabelled(values, where, axis)


def _of_series(pandas: Any, series: Any, where: Any, axis: Any) -> Unlabelled:
    def relabel(result: Array) -> Any:
        columns = result.reshape(len(result), -1)
        if columns.shape[1] > 1:
            return pandas.DataFrame(columns, index=series.index)
        return pandas.Series(columns[:, 0], index=series.index, name=series.name)

    values = (
        series.to_numpy(dtype=float, na_value=np.nan) if series.dtype.kind in "biuf" else series.to_numpy()
    )
    named = isinstance(axis, str) and axis == series.index.name
    return Unlabelled(values, series.index if where is None else where, 0 if named else axis, relabel)


def _of_frame(pandas: Any, frame: Any, axis: Any) -> Unlabelled:
    def relabel(result: Array) -> Any:
        columns = result.reshape(len(result), -1)
        return pandas.DataFrame(columns, frame.index, frame.columns if columns.shape == frame.shape else None)

    for name in (name for name, kind in frame.dtypes.items() if kind.kind not in "biuf"):
        raise TypeError(
            f"The column {name!r} does not hold real numbers. If it is the variable, make it the index."
        )
    named = isinstance(axis, str) and axis == frame.index.name
    return Unlabelled(
        frame.to_numpy(dtype=float, na_value=np.nan), frame.index, 0 if named else axis, relabel
    )


def _of_array(xarray: Any, array: Any, where: Any, axis: Any) -> Unlabelled:
    """Along one dimension, all the others are components."""
    dims = list(array.dims)
    along = dims if where is None else []
    if where is None and axis is not None:
        if axis not in dims and not (isinstance(axis, int | np.integer) and 0 <= axis < len(dims)):
            raise ValueError(f"axis is {axis!r}, but the dimensions are {listing(dims, 'and')}.")
        along, axis = [axis if axis in dims else dims[axis]], 0
    turned = array.transpose(*along, ...)

    def relabel(result: Array) -> Any:
        kept = turned.dims if result.shape[: turned.ndim] == turned.shape else turned.dims[:1]
        extra = ["direction", "direction_2"][: result.ndim - len(kept)]
        coords = {name: values for name, values in turned.coords.items() if set(values.dims) <= set(kept)}
        coords |= dict.fromkeys(extra if along else (), along)
        out = xarray.DataArray(result, coords=coords, dims=(*kept, *extra), name=array.name)
        return out.transpose(*(dim for dim in dims if dim in kept), ...)

    axes = tuple(array[dim].to_numpy() for dim in along)
    return Unlabelled(turned.to_numpy(), axes or where, axis, relabel)
