"""What the partition interface adds to the matrices of the operators.

The flux there is linear in the traces. So the kernels that apply it give its matrix too, a column for the
trace of each basis function. The cell across each facet is a ghost cell. These are numbered in the order in
which their rows arrive.
"""

from collections.abc import Callable

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._calculus import Space, core_of, modes_of
from .._mesh import Domain
from ._interface import PartitionInterface
from ._ranks import Ranks


class InterfaceBlocks:
    def __init__(self, communicator: Ranks, part: Domain, interface: PartitionInterface) -> None:
        self._communicator, self._part, self._interface = communicator, part, interface
        self._cells = interface.core.cells(part.core)
        order = np.argsort(self._cells, kind="stable")
        counts = np.arange(len(order)) - np.searchsorted(self._cells[order], self._cells[order])
        #: The facets of one round all have different cells, so one call of a kernel serves them all.
        self._rounds = counts[np.argsort(order)]
        self._known: dict[int, tuple[Array, Array, Array, int]] = {}

    def ghost_rows(self, matrix: _core.BlockMatrix | None) -> _core.BlockMatrix:
        """Its rows of the ghost cells, from their ranks. None is zero."""

        def pack(facets: Array) -> tuple[Array, Array]:
            if matrix is None:
                return np.zeros(2 * len(facets), dtype=np.int64), np.empty(0)
            return matrix.pack(self._cells[facets])

        parcels = [pack(np.empty(0, dtype=int)), *self._interface.by_facet.swap(pack)]
        return _core.BlockMatrix.unpack(*(np.concatenate(arrays) for arrays in zip(*parcels, strict=True)))

    def of_derivative(
        self, space: Space, axis: int, flux: _core.Flux
    ) -> tuple[_core.BlockMatrix, _core.BlockMatrix]:
        """The blocks in the columns of the own cells, and in those of the ghost cells."""
        interface, n = self._interface, self._interface.points_for(space)
        if space.degree not in self._known:
            modes, widths = self._basis(space)
            own = _core.interface_traces(core_of(space), interface.core, modes, n)
            self._known[space.degree] = own, interface.swap_traces(own), widths, len(modes)
        own, across, widths, count = self._known[space.degree]
        # On a surface, the normals follow the traces.
        is_normal = np.arange(own.shape[1]) >= count * n ** (self._part.cell_dim - 1)
        terms = _core.Terms([(mode, axis, mode, 1.0) for mode in range(count)])

        def columns(own: Array, across: Array) -> Array:
            out = np.zeros((count, space.size))
            _core.add_interface_flux(core_of(space), interface.core, own, across, n, terms, flux, out)
            return out

        cells = np.unique(self._cells)
        own_widths = modes_of(space)[cells].astype(np.int32)
        inside = _core.BlockMatrix.from_columns(
            core_of(space), columns(own, across * is_normal), cells, cells, own_widths
        )
        tiles = self._part.count_tiles(interface.facets)
        return inside, self._by_rounds(
            space,
            widths,
            lambda chosen: columns(own * is_normal, across * (np.repeat(chosen, tiles)[:, None] | is_normal)),
        )

    def of_facet_integrals(
        self, space: Space, n: int, points: Array, size: int
    ) -> Callable[[Array], _core.BlockMatrix]:
        """From factors at the interface's `points`, among the `size` of all facets, to the blocks that
        lift those factors times the ghost cells' traces.
        """
        modes, widths = self._basis(space)
        traces = np.empty((2 * len(modes), size))
        _core.traces(core_of(space), modes, n, traces)
        across = self._interface.across(traces[: len(modes), points], n)
        counts = self._part.count_tiles(self._interface.facets) * n ** (self._part.cell_dim - 1)

        def columns(factors: Array) -> Array:
            values = np.zeros((2 * len(modes), size))
            values[: len(modes), points] = across * factors
            return _core.lift(core_of(space), values, n)

        return lambda factors: self._by_rounds(
            space, widths, lambda chosen: columns(factors * np.repeat(chosen, counts))
        )

    def _basis(self, space: Space) -> tuple[Array, Array]:
        """A field for each basis function of the cells at the interface, and how many each ghost cell has."""
        own = modes_of(space)[self._cells]
        widths = self._interface.swap_integers(own)
        modes = np.zeros((self._communicator.agree("a Jacobian", int(own.max(initial=1))), space.size))
        facets, numbers = np.nonzero(np.arange(len(modes)) < own[:, None])
        modes[numbers, core_of(space).offsets()[self._cells[facets]] + numbers] = 1
        return modes, widths.astype(np.int32)

    def _by_rounds(self, space: Space, widths: Array, columns: Callable[[Array], Array]) -> _core.BlockMatrix:
        """`columns` gives those of the blocks across some chosen facets."""
        keys, blocks = self._interface.arrival_of_facets.astype(np.int32), []
        for number in range(self._rounds.max(initial=0) + 1):
            chosen = self._rounds == number
            blocks.append(
                _core.BlockMatrix.from_columns(
                    core_of(space), columns(chosen), self._cells[chosen], keys[chosen], widths[chosen]
                )
            )
        return _core.sum_of_products([(1.0, None, block) for block in blocks])
