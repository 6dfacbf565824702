"""Engines that hand the work to another, whose places are mapped or merged."""

from collections.abc import Callable

import numpy as np

from .._base._arguments import Array, warn
from ._engine import Derivatives, Engine, Method


def mapped(inner: Engine, matrix: Array, rank: int) -> Engine:
    """For an engine whose coordinates are `matrix` times the true ones."""
    largest = np.abs(matrix).max()

    def engine(columns: Array, method: Method) -> Derivatives:
        if isinstance(method.correlation, np.ndarray):
            method = method._replace(correlation=np.linalg.norm(matrix * method.correlation, axis=1))
        found = inner(columns, method)
        values = found.values @ matrix
        if method.order == 2:
            values = values.swapaxes(2, 3) @ matrix
        stretch = largest * np.linalg.norm(matrix / largest) / np.sqrt(rank)
        return found._replace(
            values=values,
            errors=found.errors * stretch * stretch ** (method.order - 1),
            correlation=found.correlation / (stretch if rank == 1 else largest),
        )

    return engine


def merging(points: Array, make: Callable[[Array], Engine]) -> Engine:
    """Values at one place are replaced by their mean. A place that is not finite gets NaN."""
    kept = np.flatnonzero(np.isfinite(points).all(axis=1))
    order = kept[np.lexsort(points[kept].T)]
    is_new = np.r_[True, (points[order[1:]] != points[order[:-1]]).any(axis=1)]
    if is_new.sum() < 2:
        raise ValueError("A derivative needs at least two distinct places.")
    if not is_new.all():
        warn(f"{len(order) - is_new.sum()} places repeat another. The values at each place are averaged.")
    starts, numbers = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    inner = make(points[order[starts]])

    def engine(columns: Array, method: Method) -> Derivatives:
        return inner(means_of(columns[order], starts), method).moved(numbers, order, len(points))

    return engine


def means_of(values: Array, starts: Array) -> Array:
    """Of the finite values in each run of rows."""
    if len(starts) == len(values):
        return values
    known = np.isfinite(values)
    counts = np.add.reduceat(known, starts, dtype=float)
    return np.add.reduceat(np.where(known, values, 0), starts, dtype=float) / np.where(
        counts > 0, counts, np.nan
    )
