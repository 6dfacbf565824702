"""The few steps of the calculus that reach beyond a cell's own mesh if that is one rank's part."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._functions import Function
from .._mesh import Mesh, Points, domain_of
from ._fits import Reconstruction, fit
from ._own_rows import Ghosts, OwnRows
from ._space import Space, core_of
from ._stencils import Stencil

if TYPE_CHECKING:
    from scipy.sparse import csr_array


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

    def ghosts(self, size: int, numbers: Array) -> Ghosts:
        """For a rank with `size` unknowns, whose rows reach these of the others."""
        return Ghosts(size)

    def with_entries(self, own: "csr_array[Any]", rows: Array, columns: Array, values: Array) -> OwnRows:
        """A square matrix on the own unknowns, plus the entries in its rows that any rank has."""
        return OwnRows.whole(own + type(own)((values, (rows, columns)), shape=own.shape))

    def ghost_rows(self, matrix: _core.BlockMatrix | None) -> _core.BlockMatrix | None:
        """Its rows of the cells across the partition interface. None is zero."""
        return None

    def derivative_blocks(
        self, space: Space, axis: int, flux: _core.Flux, is_wanted: Array | None = None
    ) -> tuple[_core.BlockMatrix, _core.BlockMatrix | None]:
        """The derivative's matrix on the own cells, and on those of `ghost_rows`.

        `is_wanted` is a mask of the cells, which includes those at the interface. The rows of the others may
        be left out.
        """
        return _core.BlockMatrix.derivative(core_of(space), axis, flux, is_wanted), None

    def connected_parts(self, mesh: Mesh) -> tuple[Array, int]:
        """The number of the connected part of the whole mesh that each cell is in, and how many there are."""
        starts, neighbours = domain_of(mesh).core.cell_graph()
        parts = _core.connected_parts(
            (np.ones(len(neighbours)), neighbours.astype(np.int32), starts.astype(np.int64))
        )
        return parts, int(parts.max(initial=-1)) + 1

    def number_vertices(self, of_points: Array, count: int) -> tuple[Array, Array]:
        """Of `count` vertices, given by their number at each point or -1: their numbers among those of all
        ranks, and whether this rank owns each. Each rank's are in one run.
        """
        return np.arange(count), np.ones(count, dtype=bool)

    def facet_blocks(
        self, space: Space, n: int, points: Array, size: int
    ) -> Callable[[Array], _core.BlockMatrix] | None:
        """From factors at the interface's `points`, among the `size` of all facets, to the matrix that lifts
        those factors times the traces of the cells of `ghost_rows`.
        """
        return None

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
