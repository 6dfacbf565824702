"""What DWDG and LDG need beyond one rank's part: the gradients and the jumps at its partition interface."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._calculus import (
    Flux,
    OwnRows,
    Space,
    core_of,
    derivative_rows,
    facets_of,
    interface_jump_rows,
    links_of,
    modes_of,
    unchecked_space,
)
from .._mesh import domain_of
from ._coefficients import Coefficient
from ._inverses import Matrix


class InterfaceTerms:
    """It collects entries by their rows and columns among the unknowns of all ranks."""

    def __init__(self, space: Space, n: int) -> None:
        self._space, self._n, self._links = space, n, links_of(space.mesh)
        self._facets = facets_of(space.mesh, n)
        numbers = self._own_side(unchecked_space(space.mesh, 0), np.arange(space.mesh.n_cells)[None])
        #: The own cell at each point of the interface.
        self._cells = np.rint(numbers[0]).astype(int)
        is_near = np.isin(np.arange(space.mesh.n_cells), self._cells)
        #: Whether each unknown is in a cell at the interface, whose gradient reaches across it.
        self.is_near = np.repeat(is_near, modes_of(space))
        self._entries: list[tuple[Array, Array, Array]] = []

    def add_jumps(self, penalties: Array, advection: Coefficient) -> None:
        """The penalty and the upwinding, as `_core.jump_terms` has them inside a part."""
        mesh, facets = self._space.mesh, self._facets
        geometry, dim = facets.geometry(self._links.interface_facets()[0]), mesh.dim
        own = penalties[None, self._cells]
        measures = facets.spread(_core.facet_measures(domain_of(mesh).core, self._n))[facets.shared]
        factors = measures * (own + self._links.across(own, self._n))[0] / 2
        if not advection.is_zero and len(self._cells):
            wind = advection.at(geometry[:dim], self._cells, self._own_side)
            factors -= np.minimum((wind * geometry[dim : 2 * dim]).sum(axis=0), 0)
        matrix, ghosts = interface_jump_rows(self._space, self._n, factors * geometry[2 * dim])
        self._add(matrix, ghosts.columns)

    def add_diffusion(
        self,
        fluxes: Sequence[Flux],
        weights: Mapping[tuple[int, int], Matrix],
        lifted: Sequence[Array],
        factor: complex,
    ) -> Array:
        """Adds the products of the gradients in the near cells, times `factor`, and gives the whole load.

        `lifted` has for each flux what the boundary data add to the gradient.
        """
        space, near = self._space, np.flatnonzero(self.is_near)
        data = np.zeros((len(fluxes), space.mesh.dim, space.size), np.result_type(*lifted))
        blocks: Any = np.full((space.mesh.dim,) * 2, None)
        for (a, b), weight in weights.items():
            data[:, a] += [weight @ own[b] for own in lifted]
            blocks[a, b] = weight[near][:, near]
        is_wanted = np.logical_or.reduceat(
            self.is_near | data.any(axis=(0, 1)), core_of(space).offsets()[:-1]
        )
        rows = derivative_rows(space, fluxes, is_wanted)
        if len(near):
            slopes = rows.matrix[(space.size * np.arange(len(fluxes) * len(blocks))[:, None] + near).ravel()]
            all_weights: Any = sparse.block_diag([sparse.block_array(blocks)] * len(fluxes), "csr")
            self._add(factor * (slopes.T.tocsr() @ (all_weights @ slopes)), rows.ghosts.columns)
        if domain_of(self._space.mesh).communicator.agree("solve", data.dtype.kind == "c"):
            data = data.astype(complex)
        return -rows.times(data.ravel(), transposed=True)

    def added_to(self, matrix: Matrix) -> OwnRows:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        return self._links.with_entries(matrix, rows, columns, values)

    def _add(self, matrix: Any, numbers: Array) -> None:
        entries = sparse.coo_array(matrix)
        self._entries.append((numbers[entries.row], numbers[entries.col], entries.data))

    def _own_side(self, space: Space, rows: Array) -> Array:
        """The values of real fields at the points of the interface."""
        traces = np.empty((2 * len(rows), self._facets.size))
        _core.traces(core_of(space), np.ascontiguousarray(rows, dtype=float), self._n, traces)
        return traces[: len(rows), self._facets.shared]
