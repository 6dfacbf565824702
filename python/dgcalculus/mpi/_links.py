"""All that ties a part to the others."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._functions import Function
from .._calculus import Ghosts, Links, OwnRows, Reconstruction, Space, Stencil, core_of
from .._mesh import Domain, Mesh, Points, lowest_connected
from ..data._internal import Engine
from ._directory import Directory
from ._evaluation import evaluate
from ._ghosts import PartGhosts, with_entries
from ._halo import Halo
from ._interface import PartitionInterface
from ._interface_blocks import InterfaceBlocks
from ._ranks import Ranks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

T = TypeVar("T")

#: The halo starts with the sum of these, which is enough for smooth data.
_FIRST_RINGS, _EXTRA_RINGS = 12, 4


class PartLinks(Links):
    cell_ids: Array  #: The part sets them, once it knows them.

    def __init__(self, communicator: Ranks, part: Domain, labels: Array) -> None:
        self._communicator, self._part, self._labels = communicator, part, labels
        self._halo: Halo | None = None

    # Each of these four is built by all ranks together, at its first use.

    @cached_property
    def partition_interface(self) -> PartitionInterface:
        return PartitionInterface(self._communicator, self._part, self._labels)

    @cached_property
    def directory(self) -> Directory:
        return Directory(self._communicator, self._part, self._labels)

    @cached_property
    def _blocks(self) -> InterfaceBlocks:
        return InterfaceBlocks(self._communicator, self._part, self.partition_interface)

    @cached_property
    def _is_second(self) -> Array:
        """For each facet of the partition interface, whether the other cell has the lower number, and so owns
        it.
        """
        part, facets = self._part, self.partition_interface.facets
        cells = np.empty((2, part.core.n_facets if part.first_tiles is None else part.first_tiles[-1]))
        _core.traces(_core.Space(self._part.core, 0), self.cell_ids[None].astype(float), 1, cells)
        counts = part.count_tiles(facets)
        own = np.stack([np.rint(cells[0, part.tiles_of(facets)]), np.repeat(facets, counts)])
        own, other = (rows[:, np.cumsum(counts) - 1] for rows in (own, self.across(own, 1)))
        return np.asarray((own[0] > other[0]) | ((own[0] == other[0]) & (own[1] > other[1])))

    def _on_halo(self, job: Callable[[Halo], tuple[T, int]]) -> T:
        """The job tells over how many rings of cells it has looked. The halo grows until it has them."""
        reach = _FIRST_RINGS
        while True:
            if self._halo is None or reach > self._halo.rings:
                self._halo = Halo(
                    self._communicator, self._part, self._labels, self.directory, reach + _EXTRA_RINGS
                )
            result, own = job(self._halo)
            reach = self._communicator.agree("the reach of the fits", own)
            if reach <= self._halo.rings:
                return result

    def engine(self, at: str, labels: Array | None) -> Engine:
        return lambda columns, method: self._on_halo(
            lambda halo: halo.differentiate(columns, method, at, labels)
        )

    def differentiate_field(
        self, space: Space, rows: Array, terms: _core.Terms, flux: _core.Flux, out: Array
    ) -> None:
        self.partition_interface.differentiate_field(space, rows, terms, flux, out)

    def differentiate_function(
        self, function: Function, space: Space, stencil: Stencil, flux: _core.Flux, n: int
    ) -> Array:
        return self.partition_interface.differentiate_function(function, space, stencil, flux, n)

    def fit(self, rows: Array, space: Space, how: Reconstruction) -> Array:
        if how.is_interpolation:
            return super().fit(rows, space, how)
        return self._on_halo(lambda halo: halo.fit(rows, space, how))

    def evaluate(
        self, space: Space, rows: Array, points: Points, side: str, axis: int, outside: str
    ) -> Array:
        return evaluate(self._communicator, space, rows, points, side, axis, outside)

    def at_vertices(self, space: Space, rows: Array) -> Array:
        return self.directory.mean(super().at_vertices(space, rows))

    def interface_facets(self) -> tuple[Array, Array]:
        return self.partition_interface.facets, self._is_second

    def across(self, values: Array, n: int) -> Array:
        return self.partition_interface.across(values, n)

    def _largest_of_all(self, values: Array) -> Array:
        return self.directory.largest(values.T).T.copy()

    def ghosts(self, size: int, numbers: Array) -> Ghosts:
        return PartGhosts(self._communicator, size, numbers)

    def with_entries(self, own: "csr_array[Any]", rows: Array, columns: Array, values: Array) -> OwnRows:
        return with_entries(self._communicator, own, rows, columns, values)

    def ghost_rows(self, matrix: _core.BlockMatrix | None) -> _core.BlockMatrix:
        return self._blocks.ghost_rows(matrix)

    def derivative_blocks(
        self, space: Space, axis: int, flux: _core.Flux, is_wanted: Array | None = None
    ) -> tuple[_core.BlockMatrix, _core.BlockMatrix]:
        inside, across = self._blocks.of_derivative(space, axis, flux)
        own = _core.BlockMatrix.derivative(core_of(space), axis, flux, is_wanted)
        return _core.sum_of_products([(1.0, None, own), (1.0, None, inside)]), across

    def facet_blocks(
        self, space: Space, n: int, points: Array, size: int
    ) -> Callable[[Array], _core.BlockMatrix]:
        return self._blocks.of_facet_integrals(space, n, points, size)

    def connected_parts(self, mesh: Mesh) -> tuple[Array, int]:
        parts, count = super().connected_parts(mesh)
        communicator, interface = self._communicator, self.partition_interface
        first, total = communicator.numbering(count)
        parts = first + parts
        own = parts[interface.core.cells(self._part.core)]
        own_pairs = np.unique(np.c_[own, interface.swap_integers(own)], axis=0)
        pairs = np.concatenate(communicator.allgather(own_pairs))
        roots, numbers = np.unique(lowest_connected(total, pairs), return_inverse=True)
        return numbers[parts], len(roots)

    def number_vertices(self, of_points: Array, count: int) -> tuple[Array, Array]:
        rank, is_vertex = self._communicator.rank, of_points >= 0

        def largest_of_all(values: Array) -> Array:
            at_points, result = np.full((len(of_points), 1), -1.0), np.empty(count, dtype=np.int64)
            at_points[is_vertex, 0] = values[of_points[is_vertex]]
            result[of_points[is_vertex]] = self.directory.largest(at_points)[is_vertex, 0]
            return result

        claims = rank * 2**31 + np.arange(count)
        is_owned = largest_of_all(claims) == claims
        first, _ = self._communicator.numbering(int(is_owned.sum()))
        return largest_of_all(np.where(is_owned, first + np.cumsum(is_owned) - 1, -1)), is_owned

    def describe_norm(self, norm: Callable[[], float]) -> str:
        return " of this rank"  # One rank may print, but the norm takes them all.
