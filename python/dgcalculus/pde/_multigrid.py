"""One V-cycle: down through given spaces to the vertex functions, and on through PyAMG's levels."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._base._sparse import from_csr, to_csr

Matrix: TypeAlias = "sparse.csr_array[Any]"
Inverse: TypeAlias = Callable[[Array], Array]

#: On triangles with obtuse angles these take a quarter of the iterations that PyAMG's defaults do.
_RUGE_STUBEN = {
    "strength": ("classical", {"theta": 0.25, "norm": "min"}),
    "CF": ("RS", {"second_pass": True}),
}
#: Each row's own bound on the spectrum. PyAMG's default estimates that with the user's ``np.random``.
_AGGREGATION = {"smooth": ("jacobi", {"weighting": "local", "omega": 1.8})}


def power_of_two(sizes: Any) -> Any:
    """One near each size, and 1 for zero. Scaling by it rounds nothing."""
    return np.ldexp(1.0, np.frexp(sizes)[1])


def require_pyamg() -> Any:
    try:
        import pyamg
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("Multigrid needs PyAMG. Install it with: pip install pyamg") from error
    return pyamg


class _AnyLevel:
    """The calls of `_core.SymmetricLevel` for any matrix. A sweep goes there and back."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix

    def multiply(self, x: Array) -> Array:
        return np.asarray(self._matrix @ x)

    def smooth_down(self, load: Array, sweeps: int) -> tuple[Array, Array]:
        x = self.smooth_up(load, np.zeros_like(load), sweeps)
        return x, load - self._matrix @ x

    def smooth_up(self, load: Array, x: Array, sweeps: int) -> Array:
        require_pyamg().relaxation.relaxation.gauss_seidel(self._matrix, x, load, sweeps, "symmetric")
        return x


class Cycle:
    """Nearly the inverse of a real matrix. Each of `spaces` has its functions as columns in the last."""

    def __init__(
        self,
        matrix: Matrix,
        dim: int,
        spaces: list[Matrix],
        is_symmetric: bool,
        invert: Callable[[Matrix], Inverse],
    ) -> None:
        self._levels: list[tuple[_core.SymmetricLevel | _AnyLevel, int, Matrix, Matrix]] = []
        self._matrix = matrix
        spaces = [up for up in spaces if up.shape[1]]
        for up in spaces:
            down: Any = up.T.tocsr()
            if is_symmetric:  # One sweep damps jumps. The high modes of continuous elements need two.
                self._levels.append(
                    (_core.SymmetricLevel(from_csr(matrix)), 2 if up is spaces[-1] else 1, up, down)
                )
            else:
                self._levels.append((_AnyLevel(matrix), 1, up, down))
            matrix = to_csr(_core.coarse_matrix(*map(from_csr, (down, matrix, up))), up.shape[1])
        build = partial(require_pyamg().ruge_stuben_solver, **_RUGE_STUBEN)
        if dim == 3:
            build = partial(require_pyamg().smoothed_aggregation_solver, **_AGGREGATION)
        unit = power_of_two(matrix.diagonal().max())  # PyAMG has absolute tolerances, and prints past them.
        with warnings.catch_warnings(
            action="ignore"
        ):  # A hierarchy that is no good shows in the convergence.
            *hierarchy, last = build(matrix / unit, max_coarse=200).levels
        for level in hierarchy:
            own, up, down = (sparse.csr_array(part) for part in (level.A, level.P, level.R))
            self._levels.append((_AnyLevel(unit * own), 1, up, down))
        self._bottom = invert(unit * sparse.csr_array(last.A))

    def multiply(self, x: Array) -> Array:
        """The matrix times `x`, in the fastest form at hand."""
        return self._levels[0][0].multiply(x) if self._levels else np.asarray(self._matrix @ x)

    def __call__(self, load: Array, depth: int = 0) -> Array:
        if depth == len(self._levels):
            return np.asarray(self._bottom(load))
        level, sweeps, up, down = self._levels[depth]
        x, residual = level.smooth_down(load, sweeps)
        return level.smooth_up(load, x + up @ self(down @ residual, depth + 1), sweeps)
