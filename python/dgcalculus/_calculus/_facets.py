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
    density: Array


class Facets:
    def __init__(self, mesh: Mesh, n: int) -> None:
        domain = domain_of(mesh)
        self._core, self._n = domain.core, n
        self._bounds = {axis: domain.bounds[axis] for axis in np.flatnonzero(domain.periodic)}
        self._is_inside = np.ones(mesh.n_facets, dtype=bool)
        self.boundary = domain.boundary_facets
        self._is_inside[self.boundary] = False
        self._per_facet = n ** (mesh.dim - 1)
        self._step = max(1, POINTS_PER_CALL // self._per_facet)
        self.size = mesh.n_facets * self._per_facet
        self._kept: dict[int, list[View]] | None = (
            {} if self.size * (3 * mesh.dim + 1) <= _MOST_KEPT else None
        )

        facets, is_second = links_of(mesh).cut_facets()
        is_second = np.repeat(is_second, self._per_facet)
        #: The points that another rank has too, and of those the ones where it has the first side.
        self.shared = self.columns_of(facets)
        self.turned = self.shared[is_second]
        self._is_turned = is_second
        self._turned_geometry = links_of(mesh).across(self.geometry(facets), n)[:, is_second]

    def columns_of(self, facets: Array) -> Array:
        return np.ravel(facets[:, None].astype(np.int64) * self._per_facet + np.arange(self._per_facet))

    def geometry(self, facets: Array) -> Array:
        """Rows for the positions, the normals and the density."""
        return _core.facet_geometry(self._core, facets, self._n)

    def join(self, first: Array, second: Array, across: Array) -> None:
        """Puts the values from `across` the shared points into their side."""
        second[:, self.shared[~self._is_turned]] = across[:, ~self._is_turned]
        first[:, self.turned] = across[:, self._is_turned]

    def views(self, side: int) -> Iterable[View]:
        if self._kept is None:
            return self._views(side)
        if side not in self._kept:
            self._kept[side] = list(self._views(side))
        return self._kept[side]

    def _views(self, side: int) -> Iterator[View]:
        for first in range(0, len(self._is_inside), self._step):
            facets = np.arange(first, min(first + self._step, len(self._is_inside)), dtype=np.int32)
            start, stop = first * self._per_facet, (first + len(facets)) * self._per_facet
            geometry = self.geometry(facets)
            turned = (start <= self.turned) & (self.turned < stop)
            geometry[:, self.turned[turned] - start] = self._turned_geometry[:, turned]
            x, normals = np.split(geometry[:-1], 2)
            view = View(0, slice(start, stop), normals, x, self._across(x), geometry[-1])
            if side == 0:
                yield view
            elif (inside := np.flatnonzero(np.repeat(self._is_inside[facets], self._per_facet))).size:
                columns = view.columns if len(inside) == stop - start else start + inside
                arrays = (-normals, view.x_across, x, view.density)
                yield View(1, columns, *(array.take(inside, axis=-1) for array in arrays))

    def _across(self, x: Array) -> Array:
        moved = x.copy() if self._bounds else x
        for axis, (low, high) in self._bounds.items():
            own, other = (a[axis].reshape(-1, self._per_facet) for a in (x, moved))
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
