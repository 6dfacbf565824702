"""The few steps of the calculus that reach beyond a cell's own mesh if that is one rank's part."""

import functools
import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._functions import Function
from .._mesh import Mesh, Points, domain_of
from ._fits import Reconstruction, fit
from ._space import Space, core_of
from ._stencils import Stencil


class Links:
    """Those of a whole mesh, which has nothing beyond it. Fields come and go as rows of real coefficients."""

    def differentiate_field(
        self, space: Space, rows: Array, terms: _core.Terms, flux: _core.Flux, out: Array
    ) -> None:
        _core.differentiate_field(core_of(space), rows, terms, flux, out)

    def differentiate_function(
        self, function: Function, space: Space, stencil: Stencil, flux: _core.Flux, n: int
    ) -> Array:
        def run(callback: Callable[[Array], Array]) -> Array:
            parts = function.parts
            rows = np.empty((parts * math.prod(stencil.shape), space.size))
            _core.differentiate_function(
                core_of(space), callback, parts * function.size, n, stencil.terms[parts], flux, rows
            )
            return rows

        return function.sweep(run)

    def fit(self, rows: Array, space: Space, how: Reconstruction) -> Array:
        """From rows of values at the points or in the cells."""
        return fit(rows, space, how)[0]

    def evaluate(
        self, space: Space, rows: Array, points: Points, side: str, axis: int, outside: str
    ) -> Array:
        """Shape (points, rows)."""
        return evaluate_here(space, rows, points, points.limit(side, axis, outside), outside)

    def at_vertices(self, space: Space, rows: Array) -> Array:
        """Shape (points, rows)."""
        return domain_of(space.mesh).with_merged(_core.at_vertices(core_of(space), rows))

    def interface_facets(self) -> tuple[Array, Array]:
        """Those whose other cell is in another part, and whether that cell owns each in the whole mesh."""
        return np.empty(0, dtype=np.int32), np.empty(0, dtype=bool)

    def across(self, values: Array, n: int) -> Array:
        """For rows of values at the quadrature points of the partition interface's facets, those that the
        other side has.
        """
        return values

    def largest_around(self, mesh: Mesh, values: Array) -> Array:
        """For rows of values in the cells, the largest in the cells that share a vertex with each."""
        return self.largest_in_cells(mesh, _core.largest_at_vertices(domain_of(mesh).core, values))

    def largest_in_cells(self, mesh: Mesh, values: Array) -> Array:
        """For rows of values at the points, the largest at the vertices of each cell."""
        return _core.largest_in_cells(domain_of(mesh).core, self._largest_of_all(values))

    def _largest_of_all(self, values: Array) -> Array:
        """For rows of values at the points, the largest of all parts."""
        return values

    def describe_norm(self, norm: Callable[[], float]) -> str:
        """The end of a field's repr."""
        return f", norm {norm():.6g}"


_WHOLE = Links()


@functools.singledispatch
def links_of(mesh: Mesh) -> Links:
    """`mpi` registers its parts."""
    return _WHOLE


def evaluate_here(space: Space, rows: Array, points: Points, limit: _core.Limit, outside: str) -> Array:
    values = np.empty((points.size, len(rows)))
    misses = _core.evaluate(core_of(space), rows, points.axes, limit, values)
    points.report(misses.count, misses.first, outside)
    return values
