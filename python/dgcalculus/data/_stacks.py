"""An array may have leading axes, as of time or level. Each of its steps is a field on the same places."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base._arguments import Array
from .._mesh import Mesh, domain_of
from .._records import Record, as_values
from ._points import are_axes

#: From one step's values to its result, and to its errors if they are wanted.
Operator = Callable[[Array], Sequence[Array]]


def place_shapes(where: Any) -> list[tuple[int, ...]]:
    """Those that values may have for the places. The ranks of a part could not agree on leading axes."""
    if isinstance(where, Mesh) and domain_of(where).communicator.size > 1:
        return []
    if isinstance(where, Mesh | Record):
        return [(where.n_points,), (where.n_cells,)]
    if are_axes(where):
        return [tuple(map(len, where)), tuple(max(len(axis) - 1, 1) for axis in where)]
    return [np.shape(where)[:1]] if np.ndim(where) in (1, 2) else []


def count_leading(shape: Sequence[int], where: Any) -> int:
    """The axes before the first that fit the places. It is 0 if none fit."""
    shapes = place_shapes(where) if len(shape) > 1 else []
    fitting = (k for k in range(len(shape)) for own in shapes if tuple(shape[k : k + len(own)]) == own)
    return next(fitting, 0)


def plain_leading(values: Any, where: Any) -> int:
    """For an array with no labels. Up to three rows of scalars may as well be a vector that is transposed."""
    shape: tuple[int, ...] = getattr(values, "shape", ())
    count = count_leading(shape, where)
    is_doubtful = count == 1 and 1 < shape[0] <= 3 and shape[1:] in place_shapes(where)
    return 0 if is_doubtful else count


def is_wedge(where: Any) -> bool:
    holder = domain_of(where) if isinstance(where, Mesh) else where
    return isinstance(where, Mesh | Record) and any(patch.is_wedge for patch in holder.patches)


def is_chunked(values: Any) -> bool:
    """Whether it is a dask array."""
    return hasattr(values, "dask") and hasattr(values, "rechunk")


class Stack(NamedTuple):
    """Applies an operator to each step."""

    operator: Operator
    leading: int  #: How many axes count the steps.
    places: int  #: How many of the next ones count the places.
    #: Whether the operator takes scalars side by side, as the rows of a tensor. They then share their fits.
    takes_columns: bool

    def of(self, values: Any, *, at_once: bool) -> list[Any]:
        """A dask array gives dask arrays, unless they are wanted `at_once`."""
        if not math.prod(values.shape[: self.leading]):
            raise ValueError(f"values has shape {values.shape}, so it has no steps.")
        if not is_chunked(values):
            return self._of_array(as_values(values))
        results = self._of_chunks(values)
        return list(sys.modules["dask"].compute(*results, scheduler="synchronous")) if at_once else results

    def _of_array(self, values: Array) -> list[Array]:
        outer = values.shape[: self.leading]
        steps = values.reshape(-1, *values.shape[self.leading :])
        if self.takes_columns and steps.ndim == 1 + self.places:
            found = self.operator(np.moveaxis(steps, 0, -1)[..., None])
            results = [np.moveaxis(own.squeeze(self.places + 1), self.places, 0) for own in found]
        else:
            results = []
            for k, step in enumerate(steps):
                found = self.operator(step)
                results = results or [np.empty((len(steps), *own.shape), own.dtype) for own in found]
                for result, own in zip(results, found, strict=True):
                    result[k] = own
        return [result.reshape(*outer, *result.shape[1:]) for result in results]

    def _of_chunks(self, values: Any) -> list[Any]:
        """The first step is done at once. That shows a mistake early, and tells the shapes."""
        inner = tuple(range(self.leading, values.ndim))
        if any(values.numblocks[axis] > 1 for axis in inner):
            values = values.rechunk(dict.fromkeys(range(self.leading), "auto") | dict.fromkeys(inner, -1))
        samples = self.operator(values[(0,) * self.leading].compute())
        sizes = [own.size for own in samples]
        joined = values.map_blocks(
            self._of_chunk,
            drop_axis=inner[1:],
            chunks=(*values.chunks[: self.leading], sum(sizes)),
            meta=np.zeros((0,) * (self.leading + 1), samples[0].dtype),
        )
        return [
            joined[..., end - own.size : end].map_blocks(
                _shaped,
                own.shape,
                own.dtype,
                new_axis=range(self.leading + 1, self.leading + own.ndim),
                chunks=(*values.chunks[: self.leading], *own.shape),
                meta=np.zeros((0,) * (self.leading + own.ndim), own.dtype),
            )
            for own, end in zip(samples, np.cumsum(sizes), strict=True)
        ]

    def _of_chunk(self, values: Array) -> Array:
        """A row for each step, with its result and its errors end to end."""
        rows = [own.reshape(*values.shape[: self.leading], -1) for own in self._of_array(values)]
        return rows[0] if len(rows) == 1 else np.concatenate(rows, axis=-1)


def _shaped(rows: Array, shape: tuple[int, ...], kind: np.dtype[Any]) -> Array:
    """Errors are real, even beside a complex result."""
    return np.asarray(rows if kind.kind == "c" else rows.real).reshape(*rows.shape[:-1], *shape)
