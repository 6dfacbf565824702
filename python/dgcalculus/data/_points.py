"""Engines for places that come with no cells: one axis, or a grid of axes."""

import datetime
import functools
import math
from typing import Any

import numpy as np

from .._base._arguments import Array, as_numbers, show
from .._mesh import CellBlock
from ._engine import CoreEngine, Derivatives, Engine, Method, on_cells, on_grid_cells
from ._lines import along_lines
from ._places import mapped, merging

#: Points are taken as a grid with holes if they fill this part of it.
_FILLED = 0.5


def are_axes(where: Any) -> bool:
    """Whether it gives a grid, as a tuple of the coordinates along each axis."""
    return isinstance(where, tuple) and bool(where) and all(np.ndim(axis) == 1 for axis in where)


def as_axis(given: Any, name: str) -> Array:
    """Times become seconds. They and whole numbers count from the first, before anything is rounded."""
    zone = getattr(given, "dtype", None)
    if hasattr(zone, "freq"):  # pandas' periods
        given, zone = given.array.to_timestamp(), None
    array = np.asanyarray(given, zone.base if hasattr(zone, "tz") else None).ravel()  # type: ignore[union-attr]
    if array.dtype == object and len(array) and hasattr(array[0], "timetuple"):
        # Python subtracts two times of one zone by the clock on the wall.
        is_aware = getattr(array[0], "tzinfo", None) is not None
        first = array[0].astimezone(datetime.UTC) if is_aware else array[0]
        array = np.array([item - first for item in array], dtype="timedelta64[us]")
    if array.dtype.kind in "mM":
        if np.datetime_data(array.dtype)[0] in "YM":
            if array.dtype.kind == "m":
                raise TypeError(f"{name} is in months or years, which have no fixed length.")
            array = array.astype("datetime64[D]")
        known = array[~np.isnat(array)]
        return np.asarray((array - (known[0] if len(known) else array)) / np.timedelta64(1, "s"))
    if array.dtype.kind in "iu" and len(array) and not np.ma.is_masked(array):
        array = (array.astype(np.uint64) - array.min().astype(np.uint64)).astype(float)
    return as_numbers(array, name, real=True)


def on_grid(axes: list[Array], at: str, labels: Array | None) -> Engine:
    for k, axis in enumerate(axes):
        steps = np.diff(axis)
        if not (len(axis) and np.isfinite(axis).all() and ((steps > 0).all() or (steps < 0).all())):
            raise ValueError(
                f"Axis {k} is {show(axis)}, but its values must be finite, and all rise or all fall."
            )
    if all(len(axis) == 1 for axis in axes):
        raise ValueError("There is only one place, but a derivative needs at least two.")
    whole = functools.cache(lambda: _on_whole_grid(axes, at, labels))

    def engine(columns: Array, method: Method) -> Derivatives:
        if not method.degree or at != "points" or labels is not None:
            return whole()(columns, method)
        lines = [on_axis(axis) if len(axis) > 1 else None for axis in axes]
        return along_lines(lines, [len(axis) for axis in axes], columns, method)

    return engine


def between_rows(x: Array) -> CoreEngine:
    """With a cell from each value to the next larger one."""
    order = np.argsort(x, kind="stable")[: np.isfinite(x).sum()]
    block = CellBlock("line", np.c_[order[:-1], order[1:]], np.arange(len(order) - 1))
    return on_cells(np.nan_to_num(x)[:, None], 1, [block], len(block.rows))


def grid_of(points: Array) -> tuple[list[Array], Array] | None:
    """If scattered points are a grid with holes: its axes, and the number of each point in it."""
    if not np.isfinite(points).all():
        return None
    axes, numbers = zip(*(np.unique(column, return_inverse=True) for column in points.T), strict=True)
    shape = [len(axis) for axis in axes]
    if _FILLED * math.prod(shape) > len(points) or sum(n > 1 for n in shape) < 2:
        return None
    cells = np.asarray(np.ravel_multi_index(numbers, shape))
    return (list(axes), cells) if np.bincount(cells).max() == 1 else None


def _on_whole_grid(axes: list[Array], at: str, labels: Array | None) -> Engine:
    """The axes may have different units, so each is taken in its own mean step."""
    counts = [len(axis) for axis in axes]
    units = np.array([np.ptp(axis) / (len(axis) - 1) if len(axis) > 1 else 1 for axis in axes])
    inner = on_grid_cells(
        [(axis - axis[0]) / unit for axis, unit in zip(axes, units, strict=True)], at, labels
    )
    shape = tuple(counts if at == "points" else [max(count - 1, 1) for count in counts])

    def engine(columns: Array, method: Method) -> Derivatives:
        return inner(columns, method._replace(is_measured=True, lattice=shape if labels is None else ()))

    return mapped(engine, np.diag(np.pad(1 / units, (0, 3 - len(axes)))), sum(n > 1 for n in counts))


def on_axis(x: Array) -> Engine:
    """Its values may be in any order."""
    if len(x) > 1 and np.isfinite(x[[0, -1]]).all() and (x[1:] > x[:-1]).all():
        return _on_whole_grid([x], "points", None)
    return merging(x[:, None], lambda distinct: on_axis(distinct[:, 0]))
