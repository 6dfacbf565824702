"""The linear systems of Newton's method: from a residual to the correction."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._base._sparse import to_csr
from .._calculus import ProductSpace, core_of
from .._mesh import domain_of
from ._accuracy import ROUNDING, Gauge
from ._levels import FloatingInverse, Levels
from ._linear import Inverse, Matrix, Solver, power_of_two


class Corrector:
    """It keeps the factorisation of the last Jacobian. A level that is free stays as it is.

    `zero_mean` has the components whose level counts as free in any case. With None, no level does.
    """

    def __init__(
        self, unknowns: ProductSpace, gauge: Gauge, solver: Solver, zero_mean: Sequence[int] | None
    ) -> None:
        self._unknowns, self._gauge, self._solver, self._zero_mean = unknowns, gauge, solver, zero_mean
        self._inverse: Inverse | None = None
        self._floating: FloatingInverse | None = None
        self._free = np.zeros((1, 1), dtype=bool)
        self._excess = np.zeros((1, 1))
        self._matrix: Matrix | None = None
        #: The factors of each equation and of each component in the linear system.
        self._rows = self._columns = np.ones(len(unknowns.components))

    @property
    def is_ready(self) -> bool:
        return self._inverse is not None or self._floating is not None

    @cached_property
    def _mass(self) -> Matrix:
        blocks = {space: space.mass_matrix() for space, _ in self._unknowns.kinds}
        return sparse.csr_array(
            sparse.block_diag([blocks[c.space] for c in self._unknowns.components], "csr")
        )

    @cached_property
    def _levels(self) -> Levels:
        starts, neighbours = domain_of(self._unknowns.mesh).core.cell_graph()
        graph = (np.ones(len(neighbours)), neighbours.astype(np.int32), starts.astype(np.int64))
        ones = self._gauge.ones
        cells = (np.cumsum(ones != 0) - 1) % self._unknowns.mesh.n_cells  # The first basis function is 1.
        return Levels(_core.connected_parts(graph)[cells], [c.place for c in self._unknowns.components], ones)

    def factorise(self, matrix: Matrix) -> None:
        """Times the mass matrix, a Jacobian has its weak form's symmetry. Multigrid needs it positive."""
        self._inverse, self._floating = None, None  # The old memory is free for the next.
        self._matrix, gauge = matrix, self._gauge
        weak = sparse.csr_array(self._mass @ matrix)
        self._columns = _unit_scales(self._block_sizes(weak))
        self._rows = np.where(gauge.sums(matrix.diagonal()) < 0, -self._columns, self._columns)
        weak.data *= np.repeat(gauge.spread(self._rows), np.diff(weak.indptr))
        weak.data *= gauge.spread(self._columns)[weak.indices]
        if self._zero_mean is not None:
            kills, conserves = self._levels.vanishing(weak), self._levels.vanishing(weak.T)
            self._free = kills | conserves
            self._free[:, self._zero_mean] = True
        if self._free.any():
            self._floating = FloatingInverse(
                weak,
                self._levels,
                self._free,
                self._gauge.integrals,
                self._invert,
                kills=bool(kills[self._free].all()),
                conserves=bool(conserves[self._free].all()),
            )
        else:
            self._inverse = self._invert(weak)

    def _block_sizes(self, matrix: Matrix) -> Array:
        """By equation and component, the mean over the rows of the sum of the entries' sizes."""
        count, sizes = len(self._rows), abs(matrix)
        sums = [self._gauge.sums(sizes @ self._gauge.spread(unit)) for unit in np.eye(count)]
        return np.asarray(np.transpose(sums / self._gauge.sums(np.ones(self._unknowns.size))))

    def _invert(self, weak: Matrix) -> Inverse:
        return self._solver.inverse(weak, self._unknowns.mesh.cell_dim, self._coarse_spaces)

    def _coarse_spaces(self) -> list[Matrix]:
        if any(space.degree == 0 for space, _ in self._unknowns.kinds):
            return []
        blocks = {}
        for space, _ in self._unknowns.kinds:
            numbers = _core.DofMap(core_of(space), False)
            blocks[space] = to_csr(numbers.vertex_functions(), numbers.n_coarse)
            blocks[space].sum_duplicates()
        return [
            sparse.csr_array(sparse.block_diag([blocks[c.space] for c in self._unknowns.components], "csr"))
        ]

    def __call__(self, residual: Array) -> Array:
        load = -self._gauge.spread(self._rows) * self._gauge.times_mass(residual)
        if self._floating is None:
            assert self._inverse is not None
            correction = self._inverse(load)
        else:
            correction, self._excess = self._floating(load)
        return np.asarray(self._gauge.spread(self._columns) * correction)

    def terms(self, u: Array) -> Array:
        """How large the terms of the equations are for these unknowns, before they cancel."""
        assert self._matrix is not None
        return np.asarray(abs(self._matrix) @ np.abs(u))

    def reducible(self, residual: Array) -> Array:
        """Without the means that no correction changes."""
        return residual if self._floating is None else self._less_means(residual, self._free)

    def centred(self, u: Array) -> Array:
        """With the means that `zero_mean` asks for."""
        if not self._zero_mean:
            return u
        return self._less_means(u, np.isin(np.arange(len(self._rows)), self._zero_mean))

    def _less_means(self, vector: Array, chosen: Array) -> Array:
        levels, integrals = self._levels, self._gauge.integrals
        means = levels.sums(integrals * vector) / levels.sums(integrals * levels.ones)
        return np.asarray(vector - levels.spread(chosen * means) * levels.ones)

    def imbalance(self, residual: Array, u: Array) -> tuple[int, float, float]:
        """What the last correction could not remove, in the worst of the equations with a free level.

        It gives that equation's number, the integral of its residual, and that as a part of its data.
        """
        if self._floating is None:
            return 0, 0.0, 0.0
        assert self._matrix is not None
        levels, weights = self._levels, np.abs(self._gauge.integrals)
        totals = -self._excess * self._floating.measures / self._rows
        beyond = np.abs(totals) - ROUNDING * levels.sums(weights * self.terms(u))
        data = levels.sums(np.abs(self._gauge.times_mass(residual - self._matrix @ u)))
        shares = beyond.clip(0) / np.maximum(data, np.finfo(float).tiny + np.abs(totals))
        part, component = np.unravel_index(np.argmax(shares), shares.shape)
        return int(component), float(totals[part, component]), float(shares[part, component])


def _unit_scales(sizes: Array) -> Array:
    """Factors for both the rows and the columns that bring the pivots of a matrix of blocks near 1.

    The pivot of a constraint, such as a pressure's, is what eliminating the other components leaves.
    """
    pivots = sizes.diagonal().copy()
    order = np.argsort(pivots == 0, kind="stable")
    for i, k in enumerate(order):
        earlier = order[:i][pivots[order[:i]] > 0]
        pivots[k] += (sizes[k, earlier] / pivots[earlier]) @ sizes[earlier, k]
    return np.asarray(1 / power_of_two(np.sqrt(pivots)))
