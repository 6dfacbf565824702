"""A preconditioner for flow and other saddle points: the lowest stable pair, and then a block ILU."""

import numpy as np

from .. import _core
from .._base._arguments import Array
from .._base._sparse import from_csr
from ._direct import lapack
from ._inverses import Matrix, SolverError
from ._layout import CellLayout


class TwoLevel:
    """Nearly the inverse of a real matrix. The coarse level is discontinuous, so it keeps the upwinding."""

    def __init__(self, matrix: Matrix, layout: CellLayout) -> None:
        pair, routines = layout.lowest_pair(), lapack()
        if pair is None or routines is None:
            raise SolverError('Multigrid has no coarser level for these unknowns. Try solver="direct".')
        self._matrix, (self._coarse, factoriser) = matrix, pair
        self._images = matrix[:, self._coarse]
        self._coarse_inverse = factoriser(self._images[self._coarse], is_corrected=True)
        self._smoother = _core.IncompleteLu(from_csr(matrix), layout.cells, routines)
        if self._smoother.is_singular:
            raise SolverError('Multigrid met a cell whose block is singular. Try solver="direct".')

    def multiply(self, x: Array) -> Array:
        return np.asarray(self._matrix @ x)

    def __call__(self, load: Array) -> Array:
        coarse = self._coarse_inverse(load[self._coarse])
        x = self._smoother.solve(load - self._images @ coarse)
        x[self._coarse] += coarse
        return x
