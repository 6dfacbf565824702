"""One V-cycle: down through given spaces to the vertex functions, and on through PyAMG's levels."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from .. import _core
from .._base._arguments import Array
from .._base._sparse import from_csr, to_csr
from ._direct import superlu
from ._inverses import Matrix, power_of_two
from ._layout import Layout

#: On triangles with obtuse angles these take a quarter of the iterations that PyAMG's defaults do.
_RUGE_STUBEN = {
    "strength": ("classical", {"theta": 0.25, "norm": "min"}),
    "CF": ("RS", {"second_pass": True}),
}
#: Each row's own bound on the spectrum. PyAMG's default estimates that with the user's ``np.random``.
_AGGREGATION = {"smooth": ("jacobi", {"weighting": "local", "omega": 1.8})}
_BOTTOM = 200  # vertices or aggregates, which are factorised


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
    """Nearly the inverse of a real matrix."""

    def __init__(self, matrix: Matrix, layout: Layout, *, is_symmetric: bool, is_diffusive: bool) -> None:
        self._levels: list[tuple[_core.SymmetricLevel | _AnyLevel, int, Matrix, Matrix]] = []
        self._matrix, vertices = matrix, layout.vertex_level()
        spaces = [] if vertices is None else layout.coarse_spaces(vertices, is_diffusive=is_diffusive)
        for up in spaces:
            down: Any = up.T.tocsr()
            if is_symmetric:  # One sweep damps jumps. The high modes of continuous elements need two.
                self._levels.append(
                    (_core.SymmetricLevel(from_csr(matrix)), 2 if up is spaces[-1] else 1, up, down)
                )
            else:
                self._levels.append((_AnyLevel(matrix), 1, up, down))
            matrix = to_csr(_core.coarse_matrix(*map(from_csr, (down, matrix, up))), up.shape[1])
        unit = power_of_two(matrix.diagonal().max())  # PyAMG has absolute tolerances, and prints past them.
        *hierarchy, last = _algebraic_levels(
            matrix / unit, layout.dim, None if vertices is None else vertices.motions
        )
        for level in hierarchy:
            own, up, down = (sparse.csr_array(part) for part in (level.A, level.P, level.R))
            self._levels.append((_AnyLevel(unit * own), 1, up, down))
        # An aggregate of vertices on one line lacks a rotation, and leaves an empty row.
        bottom = sparse.csr_array(last.A + sparse.diags_array(1.0 * (last.A.diagonal() == 0)))
        self._bottom = superlu(unit * bottom).solve

    def multiply(self, x: Array) -> Array:
        """The matrix times `x`, in the fastest form at hand."""
        return self._levels[0][0].multiply(x) if self._levels else np.asarray(self._matrix @ x)

    def __call__(self, load: Array, depth: int = 0) -> Array:
        if depth == len(self._levels):
            return np.asarray(self._bottom(load))
        level, sweeps, up, down = self._levels[depth]
        x, residual = level.smooth_down(load, sweeps)
        return level.smooth_up(load, x + up @ self(down @ residual, depth + 1), sweeps)


def _algebraic_levels(matrix: Matrix, dim: int, motions: Array | None) -> Any:
    """Those of a system keep its `motions`, as a `VertexLevel` has them."""
    pyamg = require_pyamg()
    with warnings.catch_warnings(action="ignore"):  # A hierarchy that is no good shows in the convergence.
        if motions is not None and motions.shape[2] > 1:
            blocks, kept = matrix.tobsr((motions.shape[1],) * 2), motions.reshape(-1, motions.shape[2])
            return pyamg.smoothed_aggregation_solver(blocks, kept, max_coarse=_BOTTOM, **_AGGREGATION).levels
        if dim == 3:
            return pyamg.smoothed_aggregation_solver(matrix, max_coarse=_BOTTOM, **_AGGREGATION).levels
        return pyamg.ruge_stuben_solver(matrix, max_coarse=_BOTTOM, **_RUGE_STUBEN).levels
