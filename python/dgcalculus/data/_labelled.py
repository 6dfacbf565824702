"""A pandas Series or DataFrame, or an xarray DataArray, brings its own axes, and its result gets its labels.

Neither library is imported. If the user has not imported one, no value can be of its kind.
"""

import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array, first_of, listing, warn
from .._records import axes_of
from ._algebra import ON_VECTORS
from ._stacks import count_leading, is_chunked

_COMPONENT_NAME = re.compile(
    r"(components?|comp|cmp|vector|vec|direction|row|col|column)(_?\d)?", re.IGNORECASE
)
_STEP_NAME = re.compile(r"t|.*time.*|step|member|ensemble|realization", re.IGNORECASE)
_LEVEL_NAME = re.compile(r".*lev(el)?|layer|pressure|isobaric.*", re.IGNORECASE)


class Unlabelled(NamedTuple):
    values: Any
    where: Any
    axis: Any
    #: Takes the result, or its error.
    relabel: Callable[[Array], Any] = lambda result: result
    names: list[str] | None = None  #: Of the components.
    leading: int | None = None  #: How many axes come before the places, if the labels tell.
    is_due: bool = False  #: Whether a dask array's result must be computed now.


def without_labels(values: Any, where: Any, axis: Any, operator: str) -> Unlabelled:
    """`axis` is None unless the derivative is along one."""
    pandas, xarray = (sys.modules.get(name) for name in ("pandas", "xarray"))
    if pandas and isinstance(values, pandas.Series):
        return _of_series(pandas, values, where, axis)
    if pandas and isinstance(values, pandas.DataFrame) and where is None:
        return _of_frame(pandas, values, axis)
    if xarray and isinstance(values, xarray.DataArray):
        return _of_array(xarray, values, where, axis, operator)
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

    if (name := first_of(name for name, kind in frame.dtypes.items() if kind.kind not in "biuf")) is not None:
        raise TypeError(
            f"The column {name!r} does not hold real numbers. If it is the variable, make it the index."
        )
    named = isinstance(axis, str) and axis == frame.index.name
    return Unlabelled(
        frame.to_numpy(dtype=float, na_value=np.nan), frame.index, 0 if named else axis, relabel
    )


def _of_array(xarray: Any, array: Any, where: Any, axis: Any, operator: str) -> Unlabelled:
    """Along one dimension, all the others are components."""
    dims = list(array.dims)
    leading: list[Any] = []
    is_due = False
    if isinstance(where, tuple) and where and all(isinstance(dim, str) for dim in where):
        if len(set(where) & set(dims)) < len(where):
            raise ValueError(f"where is {where!r}, but the dimensions are {listing(dims, 'and')}.")
        along, where = list(where), None
        leading = [dim for dim in dims if dim not in along and dim in _directions(array, operator)]
    elif where is not None:
        first = count_leading(array.shape, where)
        along = dims[first : first + (len(where) if isinstance(where, tuple) else 1)]
        leading = [dim for dim in dims[:first] if not _is_named_as_components(array, dim)]
    elif axis is not None:
        if axis not in dims and not (isinstance(axis, int | np.integer) and 0 <= axis < len(dims)):
            raise ValueError(f"axis is {axis!r}, but the dimensions are {listing(dims, 'and')}.")
        along, axis = [axis if axis in dims else dims[axis]], 0
        if is_due := is_chunked(array.data):
            leading = [dim for dim in dims if dim not in along]
    else:
        along = _directions(array, operator)
        leading = _steps_among(along, array, operator)
        along = [dim for dim in along if dim not in leading]
    axis = along.index(axis) if isinstance(axis, str) and axis in along else axis
    components, names = [dim for dim in dims if dim not in (*leading, *along)], None
    if operator in ON_VECTORS and components:
        along, names = _matched(along, array[components[-1]].to_numpy(), may_reorder=where is None)
    turned = array.transpose(*leading, *along, ...)
    if len(components) > 1 and names and list(axes_of(names) or ()) != sorted(axes_of(names) or ()):
        raise ValueError(
            f"The components {listing(names, 'and')} of a tensor must be in the order of the axes."
        )

    def relabel(result: Array) -> Any:
        # An operator on vectors uses up the last axis of components, and any that it gives are directions.
        kept = list(turned.dims)
        if operator in ON_VECTORS and components and (names or result.shape != turned.shape):
            kept.pop()
        extra = [name for name in ("direction", "direction_2", "direction_3") if name not in kept]
        extra = extra[: result.ndim - len(kept)]
        coords = {name: values for name, values in turned.coords.items() if set(values.dims) <= set(kept)}
        if where is None and all(length == len(along) for length in result.shape[len(kept) :]):
            coords |= dict.fromkeys(extra, along)
        out = xarray.DataArray(result, coords=coords, dims=(*kept, *extra), name=array.name)
        return out.transpose(*(dim for dim in dims if dim in kept), ...)

    axes = tuple(array[dim].to_numpy() for dim in along) if where is None else where
    values = turned.data if leading and is_chunked(turned.data) else turned.to_numpy()
    return Unlabelled(values, axes, axis, relabel, names, len(leading), is_due)


def _steps_among(along: list[Any], array: Any, operator: str) -> list[Any]:
    """Times and levels are directions if the operator can take them all. Otherwise they count steps."""
    others = [array.sizes[dim] for dim in array.dims if dim not in along]
    most = min(others[-1], 3) if others and operator in ON_VECTORS else 3
    if len(along) <= most:
        return []
    steps = [dim for dim in along if array[dim].dtype.kind in "mM" or _STEP_NAME.fullmatch(str(dim))]
    if operator not in ON_VECTORS or len(along) - len(steps) > most:
        steps = [dim for dim in along if dim in steps or _LEVEL_NAME.fullmatch(str(dim))]
    if len(along) - len(steps) > 3:
        raise ValueError(
            f"The dimensions {listing(along, 'and')} could all be directions, but the limit is 3. Name "
            f"the directions, as in where={tuple(along[-2:])!r}."
        )
    return steps if len(steps) < len(along) else []


def _is_named_as_components(array: Any, dim: Any) -> bool:
    labels = array[dim].to_numpy()
    is_axes = _are_text(labels) and bool(axes_of(list(map(str, labels))))
    return is_axes or (bool(_COMPONENT_NAME.fullmatch(str(dim))) and array.sizes[dim] <= 9)


def _matched(along: list[Any], labels: Array, *, may_reorder: bool) -> tuple[list[Any], list[str] | None]:
    """The order of the directions, and names that tell which of them each component is along."""
    names = list(map(str, labels)) if _are_text(labels) else None
    axes = axes_of(list(map(str, along))) if may_reorder else None
    if (
        axes
        and len(axes[0]) == 1
        and (ordered := sorted(along, key=lambda dim: axes[along.index(dim)])) != along
    ):
        if names is None:
            warn(
                f"The components have no labels, so they are taken as those along {listing(ordered, 'and')}."
            )
        along = ordered
    if names and sorted(names) == sorted(map(str, along)):
        return along, ["xyz"[list(map(str, along)).index(name)] for name in names]
    return along, names if names and axes_of(names) else None


def _directions(array: Any, operator: str) -> list[Any]:
    """The dimensions that are not axes of components."""

    def holds_components(dim: Any) -> bool:
        if _COMPONENT_NAME.fullmatch(str(dim)) and array.sizes[dim] <= 9 and not is_placed(dim):
            return True
        if dim in array.coords:
            return _are_text(array[dim].to_numpy())
        return any(map(is_placed, array.dims)) and array.sizes[dim] <= 3 and str(dim) not in ("x", "y", "z")

    def is_placed(dim: Any) -> bool:
        """Whether it has coordinates that do more than count."""
        labels = array[dim].to_numpy()
        counts = labels.dtype.kind in "iu" and np.array_equal(labels - labels[:1], np.arange(len(labels)))
        return (
            dim in array.coords
            and not _are_text(labels)
            and not (counts and _COMPONENT_NAME.fullmatch(str(dim)))
        )

    along = [dim for dim in array.dims if not holds_components(dim)]
    # With no other sign, an operator on vectors takes the last dimension, as it does of a plain array.
    needs_vector = operator in ON_VECTORS and array.ndim > (2 if operator == "curl" else 1)
    if needs_vector and len(along) == array.ndim and array.dims[-1] not in array.coords:
        along.pop()
    if not along:
        raise ValueError(
            f"The dimensions {listing(array.dims, 'and')} all hold components, and none is an axis."
        )
    return along


def _are_text(labels: Array) -> bool:
    return len(labels) > 0 and isinstance(labels[0], str | bytes)
