"""The quadrature points of all facets, in batches, as the cells on their two sides see them.

The first side is the cell that owns the facet in the whole mesh, so a part gives the serial result.
"""

import weakref
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._mesh import Domain, Mesh, domain_of
from ._links import links_of

#: Enough that a call costs little, and few enough that NumPy's temporaries stay in cache.
POINTS_PER_CALL = 15_000
_MOST_KEPT = 2**25  # numbers for one rule
_RULES_KEPT = 4


class View(NamedTuple):
    """A batch of points from one side. The second side has none on the boundary."""

    side: int
    columns: slice | Array  #: among the points of all facets
    normals: Array  #: out of this side
    x: Array
    x_across: Array  #: They differ on a periodic side.
    determinant: Array

    def at(self, points: Array) -> "View":
        """Only these of its points."""
        columns = self.columns.start + points if isinstance(self.columns, slice) else self.columns[points]
        arrays = (self.normals, self.x, self.x_across, self.determinant)
        return View(self.side, columns, *(array.take(points, axis=-1) for array in arrays))


class Facets:
    def __init__(self, mesh: Mesh, n: int) -> None:
        domain = domain_of(mesh)
        self._domain, self._n = weakref.proxy(domain), n
        self._bounds = {axis: domain.bounds[axis] for axis in np.flatnonzero(domain.periodic)}
        self._is_inside = np.ones(mesh.n_facets, dtype=bool)
        self.boundary = domain.boundary_facets
        self._is_inside[self.boundary] = False
        self._per_tile = n ** (mesh.cell_dim - 1)
        self.size = self._per_tile * int(
            mesh.n_facets if domain.first_tiles is None else domain.first_tiles[-1]
        )
        #: The facets in a batch.
        self.step = max(1, POINTS_PER_CALL * mesh.n_facets // max(self.size, 1))
        self._kept: dict[int, list[View]] | None = (
            {} if self.size * (3 * mesh.dim + 1) <= _MOST_KEPT else None
        )

        facets, is_second = links_of(mesh).interface_facets()
        is_second = self._at_points(facets, is_second)
        #: The points that another rank has too, and of those the ones where it has the first side.
        self.shared = self.columns_of(facets)
        self.turned = self.shared[is_second]
        self._is_turned = is_second
        own = self.geometry(facets)
        other = links_of(mesh).across(own, n)
        self._shared_geometry = np.where(is_second, other, own)
        if domain.is_embedded:
            normals = np.where(is_second, own, other)[mesh.dim : 2 * mesh.dim]
            self._shared_geometry[2 * mesh.dim + 1 : -1] = normals

    def columns_of(self, facets: Array) -> Array:
        return np.ravel(self._domain.tiles_of(facets)[:, None] * self._per_tile + np.arange(self._per_tile))

    def geometry(self, facets: Array) -> Array:
        """Rows for the positions, the normals and the Jacobian determinant. A surface or a curve has more."""
        return _core.facet_geometry(self._domain.core, facets, self._n)

    def spread(self, values: Array) -> Array:
        """From rows with a value for each facet, those with one for each point."""
        return self._at_points(np.arange(len(self._is_inside)), values)

    def normals_along_mesh(self) -> tuple[Array, Array, Array]:
        """At all points of a surface or a curve: the two sides' normals, and whether it is a junction."""
        geometry, dim = self.geometry(np.arange(len(self._is_inside), dtype=np.int32)), self._domain.dim
        geometry[:, self.shared] = self._shared_geometry
        return geometry[dim : 2 * dim], geometry[2 * dim + 1 : -1], geometry[-1] != 1

    def join(self, first: Array, second: Array, across: Array) -> None:
        """Puts the values from `across` the shared points into their side."""
        second[:, self.shared[~self._is_turned]] = across[:, ~self._is_turned]
        first[:, self.turned] = across[:, self._is_turned]

    def views(self, side: int | None) -> Iterable[View]:
        """With no `side`, those of a flux that the first side gives and the second takes."""
        key = -1 if side is None and self._domain.is_embedded else side or 0
        if self._kept is None:
            return self._views(key)
        if key not in self._kept:
            self._kept[key] = list(self._views(key))
        return self._kept[key]

    def _at_points(self, facets: Array, values: Array) -> Array:
        return np.repeat(values, self._per_tile * self._domain.count_tiles(facets), axis=-1)

    def _views(self, side: int) -> Iterator[View]:
        dim, stop = self._domain.dim, 0
        for first in range(0, len(self._is_inside), self.step):
            facets = np.arange(first, min(first + self.step, len(self._is_inside)), dtype=np.int32)
            geometry = self.geometry(facets)
            start, stop = stop, stop + geometry.shape[1]
            shared = (start <= self.shared) & (self.shared < stop)
            geometry[:, self.shared[shared] - start] = self._shared_geometry[:, shared]
            x, normals, determinant = geometry[:dim], geometry[dim : 2 * dim], geometry[2 * dim]
            opposite = geometry[2 * dim + 1 : -1] if self._domain.is_embedded else -normals
            if side < 0:  # The two normals of a surface are not opposite, so the flux is along their mean.
                length = np.linalg.norm(normals - opposite, axis=0)
                normals = np.divide(normals - opposite, length, out=normals.copy(), where=length > 0)
                determinant = determinant * geometry[-1] * length / 2
            view = View(0, slice(start, stop), normals, x, self._across(x), determinant)
            if side <= 0:
                yield view
            elif (inside := np.flatnonzero(self._at_points(facets, self._is_inside[facets]))).size:
                second = View(1, view.columns, opposite, view.x_across, x, view.determinant)
                yield second if len(inside) == stop - start else second.at(inside)

    def _across(self, x: Array) -> Array:
        moved = x.copy() if self._bounds else x
        for axis, (low, high) in self._bounds.items():
            own, other = (a[axis].reshape(-1, self._per_tile) for a in (x, moved))
            for end, period in ((low, high - low), (high, low - high)):
                other[(np.abs(own - end) <= 1e-9 * (high - low)).all(axis=1)] += period
        return moved


_KNOWN: weakref.WeakKeyDictionary[Domain, dict[int, Facets]] = weakref.WeakKeyDictionary()


def facets_of(mesh: Mesh, n: int) -> Facets:
    """With `n` points a direction."""
    known = _KNOWN.setdefault(domain_of(mesh), {})
    facets = known.get(n)
    if facets is None:
        if len(known) >= _RULES_KEPT:
            known.clear()
        facets = known[n] = Facets(mesh, n)
    return facets
