"""The options that choose the value on a facet: `side`, `gamma` and `boundary`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._base._arguments import Array, finite_numbers, is_number, show, side_number, without_column
from .._base._functions import Function
from .._base._names import Names
from .._mesh import Mesh, domain_of

_POINTS_PER_CALL = 12_000


class Pieces(list[tuple[str, Any, Array]]):
    """A `boundary` whose facets are known: a name for messages, a value and the facets of each piece."""


class Flux:
    """The core's flux, in which prescribed facets have the value zero, and the data to add to that."""

    def __init__(self, mesh: Mesh, side: str, gamma: Any, boundary: Any) -> None:
        self._mesh = mesh
        #: The name, the value and the facets of each piece of data that is not zero.
        self.data: list[tuple[str, Any, Array]] = []
        self.core = _core.Flux(side_number(side), *self._penalty(gamma), self._prescribe(boundary))

    def _penalty(self, gamma: Any) -> tuple[float, Array | None]:
        if type(gamma) is float and gamma == 0:
            return 0.0, None
        values = without_column(finite_numbers(gamma, "gamma", real=True))
        if values.ndim == 0:
            return float(values), None
        if values.shape != (self._mesh.n_facets,):
            raise ValueError(
                f"gamma has shape {values.shape}, but it must be a number, or one for each of the "
                f"{self._mesh.n_facets} rows of mesh.facets."
            )
        return 0.0, values.copy()

    def _prescribe(self, boundary: Any) -> Array | None:
        if boundary is None:
            return None
        if isinstance(boundary, Pieces):
            pieces = list(boundary)
        elif isinstance(boundary, Mapping):
            pieces = [(f"boundary[{key!r}]", value, self._named(key)) for key, value in boundary.items()]
        else:
            pieces = [("boundary", boundary, domain_of(self._mesh).boundary_facets)]
        flags = np.zeros(self._mesh.n_facets, dtype=np.uint8)
        for name, value, facets in reversed(pieces):  # Where names overlap, the last one holds.
            own = facets[flags[facets] == 0]
            flags[own] = 1
            if own.size and not (is_number(value) and value == 0):
                self.data.append((name, value, own))
        return flags

    def _named(self, key: Any) -> Array:
        named = Names(domain_of(self._mesh).named_facets)
        if key not in named:
            raise domain_of(self._mesh).unknown_name("boundary", key, named)
        facets = np.intersect1d(named[key], domain_of(self._mesh).boundary_facets, assume_unique=True)
        nowhere, inside, outside = range(3)
        found = outside if facets.size else (inside if named[key].size else nowhere)
        if domain_of(self._mesh).team.agree("boundary", found, name=key) == inside:
            raise ValueError(
                f"boundary has the name {show(key)}, but all of those facets lie inside the mesh."
            )
        return facets

    def sample(self, shape: tuple[int, ...], n: int) -> tuple[Array, Array]:
        """The facets with data, and the data at their quadrature points, shape (components, points)."""
        blocks = []
        for name, value, facets in self.data:
            points = _core.boundary_points(domain_of(self._mesh).core, facets, n)
            function = Function(value, name, points)
            starts = range(0, points.shape[1], _POINTS_PER_CALL)
            values = np.concatenate([function(points[:, i : i + _POINTS_PER_CALL]) for i in starts], axis=1)
            if function.shape != shape and function.size > 1:
                raise ValueError(f"{name} has shape {function.shape}, but v has shape {shape}.")
            blocks.append(np.broadcast_to(values, (np.prod(shape, dtype=int), points.shape[1])))
        return np.concatenate([facets for _, _, facets in self.data]), np.concatenate(blocks, axis=1)
