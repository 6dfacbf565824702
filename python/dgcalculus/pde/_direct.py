"""Factorisations: the core's multifrontal LU after a nested dissection, or else SciPy's SuperLU."""

import functools
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from .. import _core
from .._base._arguments import Array
from .._base._sparse import from_csr
from .._calculus import OwnRows
from ._inverses import SINGULAR_HINT, Inverse, Matrix, SolverError, checked, is_symmetric

#: With fewer entries than this, SuperLU is done before METIS has found an order.
_FEWEST_ENTRIES = 20_000
#: The backward errors of a solve that need no refinement, and that one step of it mends.
_EXACT, _REFINABLE = 1e-13, 1e-7


@functools.cache
def lapack() -> _core.Lapack | None:
    """SciPy's, unless it was built with long integers."""
    try:
        return _core.Lapack()
    except ImportError:
        return None


def _metis() -> Any:
    try:
        import pymetis
    except ImportError:
        return None
    return pymetis


class Factoriser:
    """For a series of matrices on the same unknowns. It keeps the order in which they are eliminated.

    `groups` has the cell of each unknown. Without it, each is a group of its own.
    """

    def __init__(self, dim: int, groups: Array | None = None) -> None:
        self._dim, self._groups = dim, groups
        self._order: Array = np.empty(0, dtype=np.int32)
        self._n_links = -1

    @property
    def can_dissect(self) -> bool:
        """A line needs no dissection, since SuperLU finds its band."""
        return self._dim > 1 and _metis() is not None and lapack() is not None

    def __call__(self, matrix: Matrix, *, is_corrected: bool = False) -> Inverse:
        """If the solutions are corrected by the caller, they need not be exact."""
        solve = None
        if matrix.nnz >= _FEWEST_ENTRIES and matrix.dtype.kind != "c" and self.can_dissect:
            solve = self._multifrontal(matrix, is_corrected)
        if solve is None:
            keeps_diagonal = is_symmetric(matrix) or (is_corrected and _has_pivots(matrix, 0.02))
            solve = superlu(
                matrix, 0.01 if keeps_diagonal else 0.1 if _has_pivots(matrix, 0.5) else None
            ).solve
        return solve

    def checked(self, matrix: Matrix, *, is_corrected: bool) -> Inverse:
        return checked(
            OwnRows.whole(matrix), self(matrix, is_corrected=is_corrected), 1e-3, "The factorisation"
        )

    def _multifrontal(self, matrix: Matrix, is_corrected: bool) -> Inverse | None:
        """None if the matrix needs pivots from beyond a front."""
        rows, size, routines = from_csr(matrix), matrix.shape[0], lapack()
        assert routines is not None
        members = np.arange(size, dtype=np.int32) if self._groups is None else self._groups
        groups = _core.Groups(rows, members)
        factors = _core.SparseLu(rows, groups, self._ordered(groups, members), routines)
        if factors.is_singular:
            return None
        load = matrix @ np.random.default_rng(0).uniform(-1, 1, size)
        x = factors.solve(load)
        with np.errstate(all="ignore"):
            error = np.max(np.abs(matrix @ x - load) / _core.absolute_product(rows, np.ones(size)))
        if not error <= _REFINABLE * max(np.abs(x).max(), 1):
            return None
        if is_corrected or error <= _EXACT:
            return factors.solve
        return lambda load: (x := factors.solve(load)) + factors.solve(load - matrix @ x)

    def _ordered(self, groups: _core.Groups, members: Array) -> Array:
        starts, neighbours = groups.graph()
        if len(neighbours) > 1.1 * self._n_links:  # A Jacobian at a start of zero may lack links.
            self._n_links, metis = len(neighbours), _metis()
            order = np.arange(len(starts) - 1)
            if len(neighbours):
                graph = metis.CSRAdjacency(starts, neighbours.astype(np.int64))
                order, _ = metis.nested_dissection(graph, vweights=np.bincount(members))
            self._order = np.asarray(order, dtype=np.int32)
        return self._order


def superlu(matrix: Matrix, pivot_threshold: float | None = None) -> Any:
    """With a threshold, the pivots stay on the diagonal while they are that part of their column."""
    options: dict[str, Any] = {}
    if pivot_threshold is not None:
        options = {
            "permc_spec": "MMD_AT_PLUS_A",
            "diag_pivot_thresh": pivot_threshold,
            "options": {"SymmetricMode": True},
        }
    try:
        return linalg.splu(sparse.csc_array(matrix), **options)
    except RuntimeError as error:
        raise SolverError(f"The matrix is singular. {SINGULAR_HINT}") from error


def _has_pivots(matrix: Matrix, share: float) -> bool:
    """Whether each diagonal entry has this share of its row's largest, so that the pivots stay there."""
    return bool((np.abs(matrix.diagonal()) >= share * abs(matrix).max(axis=1).toarray().ravel()).all())
