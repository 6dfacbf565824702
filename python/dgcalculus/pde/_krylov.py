"""SciPy's Krylov methods around one of our preconditioners."""

from typing import Any

import numpy as np
from scipy.sparse import linalg

from .._base._arguments import Array
from .._calculus import OwnRows
from ._inverses import REACHABLE, Inverse, Matrix, SolverError, by_parts, residual_of
from ._multigrid import Cycle
from ._two_level import TwoLevel

_RESTART = 40


def krylov(
    matrix: Matrix, levels: Cycle | TwoLevel, tolerance: float, max_iterations: int, *, is_symmetric: bool
) -> Inverse:
    cycle, is_left = by_parts(levels), tolerance < REACHABLE

    def operator(product: Inverse) -> Any:
        return linalg.LinearOperator(matrix.shape, matvec=product, dtype=matrix.dtype)

    def stop_if_lost(state: Any) -> None:
        if not np.isfinite(np.sum(state)):
            raise SolverError('Multigrid diverged. Try solver="direct".')

    def iterate(load: Array) -> tuple[Array, int]:
        options: dict[str, Any] = {"rtol": tolerance, "maxiter": max_iterations, "callback": stop_if_lost}
        if is_symmetric:
            return linalg.cg(operator(levels.multiply), load, M=operator(cycle), **options)
        options |= {"restart": _RESTART, "callback_type": "legacy"}
        if is_left:
            return linalg.gmres(operator(lambda x: cycle(matrix @ x)), cycle(load), **options)
        y, info = linalg.gmres(operator(lambda y: matrix @ cycle(y)), load, **options)
        return cycle(y), info

    def solve(load: Array) -> Array:
        with np.errstate(all="ignore"):
            x, info = iterate(load)
            # Rounding in the cycle can stall the preconditioned residual once the true one is spent.
            if info and not (residual := residual_of(OwnRows.whole(matrix), x, load)) <= tolerance:
                raise SolverError(
                    f"Multigrid did not converge: after {info} iterations the residual is {residual:.1e} of "
                    f"the load, for a tolerance of {tolerance:g}. "
                    'Raise max_iterations, or try solver="direct".'
                )
        return np.asarray(x)

    return solve
